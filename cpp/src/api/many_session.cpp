#include "api/many_session.hpp"

#include "api/driver.hpp"

namespace glods::detail {
namespace {

ManyFits as_fits(ManyFits fits) {
  fits.options = for_job(std::move(fits.options), Returns::residuals, Preset::best);
  return fits;
}

}  // namespace

ManySession::ManySession(ManyFits fits, std::int64_t count, Campaign::Source source,
                         CurveBatch model, bool keeps_seed)
    : campaign_(as_fits(std::move(fits)), count, std::move(source)), model_(std::move(model)) {
  const ManyFits& common = campaign_.common();
  if (common.options.checkpoint.empty()) return;
  log_.emplace(common.options.checkpoint, common, count, model_);
  if (keeps_seed) campaign_.set_seed(log_->seed());
}

std::optional<Batch> ManySession::next() {
  while (true) {
    std::optional<Batch> batch = campaign_.next();
    const std::optional<Matrix> stored =
        batch && log_ ? log_->take(campaign_.common(), *batch, model_) : std::nullopt;
    if (!stored) return batch;
    campaign_.take(*batch, *stored);
  }
}

void ManySession::take(const Batch& batch, const Matrix& answers) {
  campaign_.take(batch, answers);
  if (log_) log_->append(batch, answers);
}

Fits ManySession::finish() {
  if (log_) log_->sync();
  abandon();
  return campaign_.release();
}

void ManySession::abandon() {
  if (log_) log_->close();
}

}  // namespace glods::detail
