#include "storage/json_text.hpp"

#include <clocale>
#ifdef __APPLE__
#include <xlocale.h>
#endif

namespace glods::detail {
namespace {

// The library's parser reads numbers by the locale, and takes its decimal mark for one byte. Some
// POSIX locales have a longer one, at which a number would end.
struct PlainLocale {
#ifndef _WIN32
  PlainLocale() = default;
  PlainLocale(const PlainLocale&) = delete;
  PlainLocale& operator=(const PlainLocale&) = delete;
  ~PlainLocale() {
    uselocale(previous);
    if (plain != nullptr) freelocale(plain);
  }

  locale_t plain = newlocale(LC_ALL_MASK, "C", nullptr);
  locale_t previous = uselocale(plain);
#endif
};

}  // namespace

Json parse_json(std::string_view text) {
  [[maybe_unused]] const PlainLocale locale;
  return Json::parse(text, nullptr, false);
}

}  // namespace glods::detail
