#pragma once

#include <bit>
#include <cstdint>

namespace ltn {

/// FNV-1a over 64-bit words, with a shift so that high bits reach low ones. Checkpoints hold such
/// digests, so it must not change.
class Digest {
 public:
  void add(std::uint64_t word) {
    value_ = (value_ ^ word) * 0x100000001b3;
    value_ ^= value_ >> 32;
  }
  /// Adding 0 turns -0 into 0.
  void add_real(double number) { add(std::bit_cast<std::uint64_t>(number + 0.0)); }

  std::uint64_t value() const { return value_; }

 private:
  std::uint64_t value_ = 0xcbf29ce484222325;
};

}  // namespace ltn
