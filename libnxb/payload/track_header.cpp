#include "payload/track_header.hpp"

#include <algorithm>
#include <bitset>

#include "engine/bytes/tree.hpp"
#include "payload/bit_runs.hpp"

namespace nextbit::format {
namespace {

using namespace engine;

constexpr int kFirstNode = SymbolTree::kFirstNode, kMaxNodes = SymbolTree::kMaxNodes;

NumberLayout read_numbers(Cursor& cursor) {
  const int form = cursor.number("sample type", 0, 127);
  const int layout = cursor.number("sample layout", 0, 63);
  NumberLayout numbers{.offset = layout & 7, .channels = (layout >> 3) + 1};
  SampleSettings& sample = numbers.sample;
  sample.width = (form & 7) + 1;
  sample.type = static_cast<NumberType>(form >> 3 & 3);
  sample.big_endian = form >> 5 & 1;
  sample.is_bfloat = form >> 6;
  if (sample.is_bfloat && sample.type != kFloat) bad_payload("an impossible sample type");
  const int bits = sample.type >= kFloat ? sample.float_precision() : 8 * sample.width;
  sample.padding = cursor.number("sample precision", 0, bits - 1);
  numbers.depth = cursor.number("sample depth", 1, kMaxDepth);
  if (sample.type == kFloat) sample.ceiling = cursor.number("exponent", 0, 4095);
  if (sample.type == kRatio) sample.divisor = cursor.number("divisor", 1, kMaxDivisor);
  return numbers;
}

// Nodes are numbered in the order in which they are mentioned.
TreeNodes read_tree(Cursor& cursor) {
  TreeNodes nodes;
  for (int mentioned = 1; std::ssize(nodes) < mentioned;) {
    const int leaves = cursor.number("symbol tree", 0, kLanes);
    int inner = cursor.number("symbol tree", 0, std::min(kLanes - leaves, kMaxNodes - mentioned));
    const ByteView bytes = cursor.take(leaves);
    auto& children = nodes.emplace_back(bytes.begin(), bytes.end());
    while (inner--) children.push_back(kFirstNode + mentioned++);
  }
  return nodes;
}

// Names are stored as distances, since those of a table's columns lie close together.
std::vector<ValueLinks> read_links(Cursor& cursor) {
  std::vector<ValueLinks> all;
  int name = -1;
  const auto name_before = [&](int distance) {
    return static_cast<uint16_t>((name + kValueNames - distance) % kValueNames);
  };
  for (int count = cursor.number("count of links", 1, kValueNames); count > 0; --count) {
    name += 1 + cursor.number("link", 0, kValueNames - name - 2);
    const int guess = cursor.number("link", 0, ValueLinks::kCopy + kValueNames - 1);
    ValueLinks& links = all.emplace_back();
    links.name = static_cast<uint16_t>(name);
    links.guess = static_cast<uint8_t>(std::min<int>(guess, ValueLinks::kCopy));
    if (guess >= ValueLinks::kCopy) links.copied = name_before(guess - ValueLinks::kCopy);
    for (ValueLinks::Partner& partner : links.partners) {
      const int stored = cursor.number("link", 0, kValueNames * kValueViews - 1);
      partner = {name_before(stored / kValueViews), static_cast<uint8_t>(stored % kValueViews)};
    }
  }
  return all;
}

std::bitset<kFirstNode> leaves_of(const TreeNodes& tree) {
  std::bitset<kFirstNode> leaves;
  for (const auto& children : tree) {
    for (int child : children) {
      if (child < kFirstNode) leaves.set(child);
    }
  }
  return leaves;
}

}  // namespace

Track read_track(Cursor& cursor) {
  const ByteView start = cursor.rest();
  const int first = cursor.number("kind of content", 0, 2 * kHasty - 1);
  if ((first & kKindBits) >= kKinds) bad_payload("an unknown kind of content");
  const auto kind = static_cast<Kind>(first & kKindBits);
  Track track{kind};
  track.is_recoded = first & kRecoded;
  track.is_abbreviated = first & kAbbreviated;
  track.is_hasty = first & kHasty;
  if (track.is_abbreviated && (track.is_recoded || kind < kProse || kind > kReads))
    bad_payload("an unknown kind of content");
  if (track.is_recoded && is_bytewise(kind)) {
    track.run_bits = cursor.number("size of integers", 1, kMostRunBits);
  }
  if (kind == kRecords || kind == kBitmap || kind == Kind::kGrid) {
    track.stride = cursor.number("stride", 1, kMaxStride);
  }
  if (kind == kTable) track.separator = cursor.number("separator", 1, 255);
  if (is_numeric(kind)) track.numbers = read_numbers(cursor);
  if (first & kHasTree) track.tree = read_tree(cursor);
  if (first & kHasLinks) track.links = read_links(cursor);
  track.header.assign(start.data(), cursor.rest().data());
  return track;
}

bool spells(const Track& track, ByteView data) {
  if (track.tree.empty()) return true;
  const auto leaves = leaves_of(track.tree);
  if (leaves.all()) return true;
  if (filter_of(track.kind) != kNoFilter) return false;  // a filter can make any byte
  return std::ranges::all_of(data, [&](uint8_t byte) { return leaves[byte]; });
}

// The branch takes a free place in the last node that has one, or else that of the last leaf.
void complete(TreeNodes& tree) {
  const auto leaves = leaves_of(tree);
  if (tree.empty() || leaves.all()) return;
  std::vector<int> missing;
  const auto has_room = [](const auto& children) { return children.size() < kLanes; };
  auto host = std::find_if(tree.rbegin(), tree.rend(), has_room);
  if (host == tree.rend()) {
    host = tree.rbegin();
    missing.push_back(host->back());
    host->pop_back();
  }
  for (int byte = 0; byte < kFirstNode; ++byte) {
    if (!leaves[byte]) missing.push_back(byte);
  }
  const auto branch = static_cast<int>(tree.size());
  host->push_back(kFirstNode + branch);
  tree.emplace_back();
  for (size_t index = 0; index < missing.size(); ++index) {
    if (index % kLanes == 0) {
      tree[branch].push_back(kFirstNode + static_cast<int>(tree.size()));
      tree.emplace_back();
    }
    tree.back().push_back(missing[index]);
  }
  if (tree.size() > kMaxNodes) bad_payload("a symbol tree that cannot serve a run");
}

}  // namespace nextbit::format
