// The payload of a block: its literals, dealt out to tracks that each have a model of their own.
#pragma once

#include <span>

#include "payload/dictionary.hpp"

namespace nextbit::format {

inline constexpr int kMaxTracks = 256;
inline constexpr uint8_t kSplit = 0x7f;  // opens a payload of several tracks, as no track can

// Fills `literals` with what `payload` stands for. Only a checksum can tell if that is right.
void decode_payload(const Modelling& modelling, ByteView payload, std::span<uint8_t> literals,
                    Watcher& watcher);

}  // namespace nextbit::format
