#pragma once

#include "storage/fits_log.hpp"
#include "studies/many/campaign.hpp"

namespace glods::detail {

// A campaign with its checkpoint: what the drivers of C++ and Python work through.
class ManySession {
 public:
  // `keeps_seed` takes the seed of an existing checkpoint in place of the options'.
  ManySession(ManyFits fits, std::int64_t count, Campaign::Source source, CurveBatch model,
              bool keeps_seed);

  Campaign& campaign() { return campaign_; }
  // The next batch whose answers are not in the checkpoint.
  std::optional<Batch> next();
  void take(const Batch& batch, const Matrix& answers);
  Fits finish();
  void abandon();

 private:
  Campaign campaign_;
  CurveBatch model_;
  std::optional<FitsLog> log_;
};

}  // namespace glods::detail
