// Scoring and sampling learn nothing, yet a model's view of the last few symbols must move on with
// them. A Detour notes each field that is about to move, and puts them all back when it ends.
#pragma once

#include <map>
#include <memory>
#include <utility>

namespace nextbit {

class Detour {
 public:
  explicit Detour(bool is_sampling) : is_sampling(is_sampling) {}

  const bool is_sampling;

  // The field must stay where it is until the detour ends.
  template <class Field>
  void keep(Field& field) {
    std::unique_ptr<Kept>& kept = kept_[&field];
    if (!kept) kept = std::make_unique<KeptValue<Field>>(field);
  }

 private:
  struct Kept {
    virtual ~Kept() = default;
  };

  template <class Field>
  struct KeptValue final : Kept {
    explicit KeptValue(Field& field) : field(field), value(field) {}
    ~KeptValue() override { field = std::move(value); }

    Field& field;
    Field value;
  };

  std::map<const void*, std::unique_ptr<Kept>> kept_;
};

}  // namespace nextbit
