#pragma once

#include <hdf5.h>

#include <stdexcept>
#include <utility>

namespace ltn::hdf5 {

/// A failed HDF5 call. It becomes an InputError where the file's name is known.
struct Failure : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Throws the innermost cause on HDF5's error stack.
[[noreturn]] void raise();

template <class Result>
Result check(Result result) {
  if (result < 0) raise();
  return result;
}

/// Owns an HDF5 identifier of any kind.
class Handle {
 public:
  explicit Handle(hid_t id) : id_(check(id)) {}
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }
  /// Unlike the destructor, this reports a failure.
  void close() { check(H5Idec_ref(std::exchange(id_, H5I_INVALID_HID))); }

 private:
  hid_t id_;
};

}  // namespace ltn::hdf5
