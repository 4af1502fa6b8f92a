// The features of the number model, in their frozen order. NumberModel::describe writes them.
#pragma once

#include "engine/mixing/fields.hpp"

namespace nextbit::engine {

enum NumberFeature { kGrid, kCell, kLastValues, kNeighbours };

inline void name_number_fields(FieldList& fields) {
  fields.add_bytes(kGrid, {
                              "spread",  // the expected error, against the width of a symbol
                              "centre",  // the forecast, in quarters of a symbol
                              "cells",
                              "channel",
                              "unrest",  // recent errors against lasting ones
                              "scale",
                          });
  fields.add(kGrid, {{"o0", 0},
                     {"spread_coarse", in_byte(0, 0xfc)},
                     {"centre_coarse", in_byte(1, 0xfc)},
                     {"scale_coarse", in_byte(5, 0xfc)},
                     {"literals", in_byte(6, 3)},
                     {"repeats", in_byte(7, 7)}});
  fields.add(kCell, "cell", lowest(64));  // where on the number line the symbols lie
  fields.add(kLastValues, {{"value1", kLowHalf}, {"values2", kHighHalf}});
  // The symbol that a neighbour would have, or the forecast moved by that neighbour's error.
  fields.add_bytes(kNeighbours, {"left", "left2", "up", "up_right", "left_error", "up_error", "fit",
                                 "last_error"});
}

}  // namespace nextbit::engine
