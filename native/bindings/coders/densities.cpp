// Integers under densities, in raw streams and on the ANS stack. Python has checked the values and
// the parameters, and flattened them to one entry or row for each value.
#include <nanobind/stl/unique_ptr.h>

#include <memory>

#include "bindings/coders/rows.hpp"
#include "coding/ans.hpp"
#include "coding/density.hpp"

namespace nextbit {
namespace {

template <class Item, size_t kDimensions = 1>
using Dense = nb::ndarray<Item, nb::ndim<kDimensions>, nb::c_contig, nb::device::cpu>;
using Values = Dense<const int32_t>;

// A distribution for each value of one call. The methods take the values from `start` on.
struct Distributions {
  virtual ~Distributions() = default;
  virtual void intervals(size_t start, std::span<const int32_t> values, Interval* out) = 0;
  virtual void read(size_t start, RangeDecoder& coder, std::span<int32_t> out) = 0;
  virtual void read(size_t start, AnsTop& coder, std::span<int32_t> out) = 0;
};

// source[i] is the distribution of value i.
template <class Source>
struct DistributionsOf final : Distributions {
  Source source;

  explicit DistributionsOf(Source given) : source(std::move(given)) {}

  void intervals(size_t start, std::span<const int32_t> values, Interval* out) override {
    for (size_t i = 0; i < values.size(); ++i) {
      if constexpr (requires { &Source::interval_of; }) {
        out[i] = source.interval_of(start + i, values[i]);
      } else {
        out[i] = source[start + i].interval_of(values[i]);
      }
    }
  }
  void read(size_t start, RangeDecoder& coder, std::span<int32_t> out) override {
    take_each(start, coder, out);
  }
  void read(size_t start, AnsTop& coder, std::span<int32_t> out) override {
    take_each(start, coder, out);
  }

  void take_each(size_t start, auto& coder, std::span<int32_t> out) {
    auto local = coder;  // stays in registers
    for (size_t i = 0; i < out.size(); ++i) out[i] = take(local, source[start + i]);
    coder = local;
  }
};

template <class Source>
std::unique_ptr<Distributions> distributions(Source source) {
  return std::make_unique<DistributionsOf<Source>>(std::move(source));
}

// An array of float32 or float64, with a column for each part of a mixture.
class Reals {
 public:
  explicit Reals(const Rows& array)
      : array_(array), down_(array.stride(0)), across_(array.stride(1)) {}

  double operator()(size_t row, size_t column = 0) const {
    const int64_t at = int64_t(row) * down_ + int64_t(column) * across_;
    return with_reals(array_, [&](const auto* items) { return double(items[at]); });
  }

 private:
  Rows array_;
  int64_t down_, across_;
};

struct PlacedSource {
  const Curve& curve;
  Reals centres, scales;

  Quantised<Placed> operator[](size_t i) const { return {{curve, centres(i), scales(i)}}; }
};

struct MixedSource {
  const Curve& curve;
  Reals centres, scales, weights;
  std::vector<Weighted> parts;

  Quantised<Mixed> operator[](size_t i) {
    double total = 0;
    for (size_t k = 0; k < parts.size(); ++k) {
      parts[k] = {bounded(weights(i, k), kLeastMass, kMostMass),
                  {curve, centres(i, k), scales(i, k)}};
      total += parts[k].weight;
    }
    for (Weighted& part : parts) part.weight /= total;
    return {{parts}};
  }
};

struct TabledSource {
  Dense<const double, 2> edges;
  Dense<const int64_t> firsts, centres;
  nb::ndarray<const int64_t, nb::ndim<1>, nb::device::cpu> chosen;

  Quantised<Tabled> operator[](size_t i) const {
    const int64_t row = chosen(i);
    return {{{&edges(row, 0), edges.shape(1)}, firsts(row), centres(row)}};
  }
};

// Calls use(their intervals, start) for each slice of the values, from the first or from the last.
template <class Use>
void in_intervals(const Values& values, Distributions& each, bool backwards, Use use) {
  std::vector<Interval> slice(std::min(values.size(), kLongestSlice));
  in_slices(values.size(), /*keep_gil=*/false, [&](size_t done, size_t count) {
    const size_t start = backwards ? values.size() - done - count : done;
    each.intervals(start, {values.data() + start, count}, slice.data());
    use(std::span(slice).first(count), start);
  });
}

void measure_integers(const Values& values, Distributions& each, Dense<double> out) {
  in_intervals(values, each, /*backwards=*/false, [&](std::span<Interval> slice, size_t at) {
    for (const auto [start, end] : slice) out(at++) = double(end - start) / Interval::kUnits;
  });
}

void encode_integers(StreamEncoder& stream, const Values& values, Distributions& each) {
  stream.guard.use([&] {
    in_intervals(values, each, /*backwards=*/false, [&](std::span<Interval> slice, size_t) {
      stream.write(slice.size(), [&](RangeWriter& writer) {
        for (const Interval interval : slice) interval.narrow(writer, writer.range);
      });
    });
  });
}

void decode_integers(StreamDecoder& stream, Distributions& each, Dense<int32_t> out) {
  stream.read_slices(out.size(), [&](RangeDecoder& coder, size_t start, size_t count) {
    each.read(start, coder, {out.data() + start, count});
  });
}

struct Stack {
  explicit Stack(nb::bytes data) : stack(span_of(data)) {}

  AnsStack stack;
  bool busy = false;
};

// From the last value to the first, so that they are popped in their order.
void push_integers(Stack& held, const Values& values, Distributions& each) {
  const InUse in_use(held.busy);
  AnsTop top = held.stack.top;
  in_intervals(values, each, /*backwards=*/true, [&](std::span<Interval> slice, size_t) {
    held.stack.make_room(top, slice.size());
    AnsTop local = top;
    for (size_t i = slice.size(); i-- > 0;) local.push(slice[i]);
    top = local;
  });
  held.stack.top = top;
}

void pop_integers(Stack& held, Distributions& each, Dense<int32_t> out) {
  const InUse in_use(held.busy);
  AnsTop top = held.stack.top;
  in_slices(out.size(), /*keep_gil=*/false, [&](size_t start, size_t count) {
    each.read(start, top, {out.data() + start, count});
  });
  held.stack.top = top;
}

nb::bytes stack_bytes(Stack& held) {
  const InUse in_use(held.busy);
  const std::vector<uint8_t> bytes = held.stack.bytes();
  return nb::bytes(bytes.data(), bytes.size());
}

}  // namespace

void bind_densities(nb::module_& module) {
  using nb::literals::operator""_a;
  module.attr("DENSITY_UNITS") = kDensityUnits;
  nb::class_<Distributions>(module, "Distributions");
  nb::class_<Curve>(module, "Curve")
      .def(nb::init<const std::array<double, Curve::kCells + 1>&, double>())
      .def(
          "placed",
          [](const Curve& curve, const Rows& centres, const Rows& scales) {
            return distributions(PlacedSource{curve, Reals(centres), Reals(scales)});
          },
          nb::keep_alive<0, 1>())
      .def(
          "mixed",
          [](const Curve& curve, const Rows& centres, const Rows& scales, const Rows& weights) {
            const std::vector parts(weights.shape(1), Weighted{0, {curve, 0, 1}});
            return distributions(
                MixedSource{curve, Reals(centres), Reals(scales), Reals(weights), parts});
          },
          nb::keep_alive<0, 1>());
  module.def("tabled", [](Dense<const double, 2> edges, Dense<const int64_t> firsts,
                          Dense<const int64_t> centres, decltype(TabledSource::chosen) chosen) {
    return distributions(TabledSource{edges, firsts, centres, chosen});
  });
  module.def("rowed", [](const Rows& rows) {
    return with_reals(rows,
                      [&](const auto* items) { return distributions(RowReader(items, rows)); });
  });
  module.def("measure_integers", &measure_integers, "values"_a, "each"_a, "out"_a.noconvert());
  module.def("encode_integers", &encode_integers);
  module.def("decode_integers", &decode_integers, "decoder"_a, "each"_a, "out"_a.noconvert());
  nb::class_<Stack>(module, "ANS")
      .def(nb::init<nb::bytes>())
      .def("to_bytes", &stack_bytes, "All that is on the stack, which stays as it is.");
  module.def("push_integers", &push_integers);
  module.def("pop_integers", &pop_integers, "stack"_a, "each"_a, "out"_a.noconvert());
}

}  // namespace nextbit
