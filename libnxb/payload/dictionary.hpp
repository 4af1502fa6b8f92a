// Has a model read a dictionary before its track, and keeps such models for later tracks.
#pragma once

#include <atomic>
#include <list>
#include <memory>
#include <vector>

#include "payload/watcher.hpp"
#include "profiles/models.hpp"

namespace nextbit::format {

// Beside a longer track, priming afresh costs less than a second model.
inline constexpr uint64_t kLongestReuse = kMiB;

// A model that has read the samples and nothing else, and what it was made for.
struct PrimedModel {
  ModelShape shape;
  Track track;
  Rates rates;
  uint64_t memory;
  std::unique_ptr<TrackModel> original;
  std::vector<std::unique_ptr<TrackModel>> idle;  // copies that nobody is using
};

// A model for one track or run. One that is not given back, as after a fault, is freed.
class Loan {
 public:
  explicit Loan(std::unique_ptr<TrackModel> model = {}, std::weak_ptr<PrimedModel> lender = {})
      : model_(std::move(model)), lender_(std::move(lender)) {}

  TrackModel& model() const { return *model_; }

  // The model must have finished its work.
  void give_back();

 private:
  std::unique_ptr<TrackModel> model_;
  std::weak_ptr<PrimedModel> lender_;
};

// Safe to share between threads. Its bytes must outlive it.
class Dictionary {
 public:
  Dictionary(ByteView whole, uint32_t id)
      : whole_(whole), samples_(whole.last(std::min<size_t>(whole.size(), kMaxPriming))), id_(id) {}

  ByteView whole() const { return whole_; }        // which a patch may copy from
  ByteView samples() const { return samples_; }    // which models read
  uint32_t id() const { return id_; }              // the CRC-32 of the whole dictionary
  uint64_t primings() const { return primings_; }  // how often a model has read the samples

  // A primed model for a bytewise track of up to `length` bytes.
  Loan lend(const Profile& profile, const Track& track, uint64_t length, const Rates& rates,
            Watcher& watcher);

  // Frees the older models, until those that are left fit in `memory` bytes or only one is.
  void keep_within(uint64_t memory);

 private:
  using Kept = std::list<std::shared_ptr<PrimedModel>>;

  std::shared_ptr<PrimedModel> find(const ModelShape& shape, const Track& track,
                                    const Rates& rates);
  void drop_older(size_t fewest, size_t most, uint64_t memory);

  ByteView whole_, samples_;
  uint32_t id_;
  std::atomic<uint64_t> primings_ = 0;
  Kept kept_;  // the latest first
};

// What a block's header says about the models of its tracks.
struct Modelling {
  const Profile* profile;
  Dictionary* dictionary;  // may be null
  Rates rates;

  ByteView samples() const { return dictionary ? dictionary->samples() : ByteView(); }

  // A dictionary primes only the first track of a payload, and only a bytewise one.
  Loan model_for(const Track& track, uint64_t length, bool is_first, Watcher& watcher) const;
};

}  // namespace nextbit::format
