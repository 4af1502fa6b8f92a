#include "payload/dictionary.hpp"

#include "common/cache_lock.hpp"

namespace nextbit::format {
namespace {

constexpr size_t kMostKept = 9;  // one for each level
constexpr uint64_t kKeptMemory = 1024 * kMiB;

std::unique_ptr<TrackModel> take_idle(PrimedModel& primed) {
  const CacheLock lock;
  if (primed.idle.empty()) return nullptr;
  auto model = std::move(primed.idle.back());
  primed.idle.pop_back();
  return model;
}

}  // namespace

void Loan::give_back() {
  if (const auto lender = lender_.lock(); lender && model_) {
    const CacheLock lock;
    lender->idle.push_back(std::move(model_));
  }
  model_.reset();
}

Loan Dictionary::lend(const Profile& profile, const Track& track, uint64_t length,
                      const Rates& rates, Watcher& watcher) {
  const ModelShape shape = model_shape(profile, track, length, samples_.size());
  const auto blank_model = [&] { return new_model(model_settings(shape, track, rates)); };
  const auto primed_model = [&] {
    auto model = blank_model();
    ++primings_;
    watcher.primed += samples_.size();
    learn(*model, samples_, watcher);
    return model;
  };
  if (length > kLongestReuse) return Loan(primed_model());

  std::shared_ptr<PrimedModel> primed = find(shape, track, rates);
  if (!primed) {
    const uint64_t memory = coding_memory(profile, length, samples_.size());
    drop_older(0, kMostKept - 1, kKeptMemory - std::min(memory, kKeptMemory));
    primed.reset(new PrimedModel{shape, track, rates, memory, primed_model(), {}});
    const CacheLock lock;
    kept_.push_front(primed);
  }
  auto model = take_idle(*primed);
  if (!model) model = blank_model();
  model->restore(*primed->original);
  return Loan(std::move(model), primed);
}

void Dictionary::keep_within(uint64_t memory) { drop_older(1, kMostKept, memory); }

std::shared_ptr<PrimedModel> Dictionary::find(const ModelShape& shape, const Track& track,
                                              const Rates& rates) {
  const CacheLock lock;
  const auto found = std::ranges::find_if(kept_, [&](const auto& each) {
    return each->shape == shape && each->track == track && each->rates == rates;
  });
  if (found == kept_.end()) return nullptr;
  kept_.splice(kept_.begin(), kept_, found);
  return kept_.front();
}

void Dictionary::drop_older(size_t fewest, size_t most, uint64_t memory) {
  Kept dropped;  // and freed once the lock is open again
  const CacheLock lock;
  auto end = kept_.begin();
  for (uint64_t count = 0, total = 0; end != kept_.end(); ++end) {
    total += (*end)->memory;
    if (++count > fewest && (count > most || total > memory)) break;
  }
  dropped.splice(dropped.end(), kept_, end, kept_.end());
}

Loan Modelling::model_for(const Track& track, uint64_t length, bool is_first,
                          Watcher& watcher) const {
  if (is_first && is_bytewise(track.kind) && !samples().empty()) {
    return dictionary->lend(*profile, track, length, rates, watcher);
  }
  return Loan(new_model(model_settings(model_shape(*profile, track, length), track, rates)));
}

}  // namespace nextbit::format
