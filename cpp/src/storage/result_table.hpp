// Every field of a Result, under the name that it has in Python, in C and in a log.
#pragma once

#include <cstdint>

#include "glods/result.hpp"

namespace glods::detail {

// When a log's line of findings holds a field. What the evaluations show need not be there.
enum class Logged : std::uint8_t { never, always, unless_default, at_end };

// Whether glods_result_get() gives it. C has only numbers, so c_run.cpp takes structs apart.
enum class InC : std::uint8_t { no, yes };

// Calls visit(name, member, logged, in_c) for each field.
template <class Visit>
void for_each_field(const Visit& visit) {
  visit("x", &Result::x, Logged::never, InC::yes);
  visit("fun", &Result::fun, Logged::always, InC::yes);
  visit("nfev", &Result::nfev, Logged::always, InC::yes);
  visit("nfail", &Result::nfail, Logged::never, InC::yes);
  visit("njev", &Result::njev, Logged::never, InC::yes);
  visit("nit", &Result::nit, Logged::always, InC::yes);
  visit("success", &Result::success, Logged::always, InC::yes);
  visit("status", &Result::status, Logged::always, InC::yes);
  visit("message", &Result::message, Logged::always, InC::yes);
  visit("noise", &Result::noise, Logged::always, InC::yes);
  visit("maxcv", &Result::maxcv, Logged::always, InC::yes);
  visit("unseen", &Result::unseen, Logged::always, InC::yes);
  visit("detection_limit", &Result::detection_limit, Logged::unless_default, InC::yes);

  // The best point of a fit or a simulation.
  visit("residuals", &Result::residuals, Logged::always, InC::yes);
  visit("cov", &Result::cov, Logged::always, InC::yes);
  visit("stderr", &Result::standard_errors, Logged::always, InC::yes);
  visit("sigma", &Result::sigma, Logged::unless_default, InC::yes);
  visit("outcome", &Result::outcome, Logged::unless_default, InC::yes);

  // The rows. A log has them among the active points.
  visit("xl", &Result::xl, Logged::never, InC::yes);
  visit("funl", &Result::funl, Logged::never, InC::yes);
  visit("xl_error", &Result::xl_error, Logged::always, InC::yes);
  visit("found_at", &Result::found_at, Logged::always, InC::yes);
  visit("hits", &Result::hits, Logged::always, InC::yes);
  visit("flat", &Result::flat, Logged::always, InC::yes);
  visit("at_bound", &Result::at_bound, Logged::always, InC::yes);
  visit("stderrl", &Result::row_errors, Logged::always, InC::yes);
  visit("hessl", &Result::hessl, Logged::at_end, InC::yes);
  visit("covl", &Result::covl, Logged::at_end, InC::yes);
  visit("outcomes", &Result::outcomes, Logged::unless_default, InC::no);
  visit("binding", &Result::binding, Logged::unless_default, InC::yes);
  visit("form", &Result::form, Logged::unless_default, InC::no);

  // The searches and the evaluations.
  visit("active", &Result::active, Logged::always, InC::yes);
  visit("candidates", &Result::candidates, Logged::unless_default, InC::yes);
  visit("unfinished", &Result::unfinished, Logged::at_end, InC::no);
  visit("history", &Result::history, Logged::never, InC::yes);
  visit("feasible", &Result::feasible, Logged::never, InC::no);

  // What a later run takes over.
  visit("relaxed", &Result::relaxed, Logged::never, InC::no);
  visit("records", &Result::records, Logged::always, InC::no);
  visit("question", &Result::question, Logged::always, InC::no);
  visit("ledger", &Result::ledger, Logged::never, InC::no);
}

}  // namespace glods::detail
