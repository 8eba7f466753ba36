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

/// The finaliser of SplitMix64 (Steele, Lea and Flood, 2014). It is a bijection.
inline std::uint64_t scramble(std::uint64_t x) {
  x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
  x = (x ^ x >> 27) * 0x94d049bb133111eb;
  return x ^ x >> 31;
}

/// A checksum is a sum of these, so it does not depend on which rank holds which word.
inline std::uint64_t checksum_term(std::uint64_t place, std::uint64_t word) {
  return scramble(scramble(place + 1) ^ word);
}

}  // namespace ltn
