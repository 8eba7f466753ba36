#pragma once

#include <petscsys.h>

#include <utility>

#include "ltn/petsc/error.hpp"

namespace ltn::petsc {

/// Owns one reference to a PETSc object, and converts to the raw object.
template <class Object>
class Handle {
 public:
  Handle() = default;
  Handle(Handle&& other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  ~Handle() { reset(); }

  /// A further reference to an object that something else owns.
  static Handle share(Object object) {
    Handle handle;
    check(PetscObjectReference(reinterpret_cast<PetscObject>(object)));
    handle.object_ = object;
    return handle;
  }

  operator Object() const { return object_; }

  /// Releases the object, and gives the address that a PETSc constructor fills.
  Object* out() {
    reset();
    return &object_;
  }

  void reset() {
    static_cast<void>(PetscObjectDereference(reinterpret_cast<PetscObject>(object_)));
    object_ = nullptr;
  }

 private:
  Object object_ = nullptr;
};

template <class Object>
MPI_Comm comm_of(Object* object) {
  return PetscObjectComm(reinterpret_cast<PetscObject>(object));
}

template <class Object>
bool has_type(Object* object, const char* type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(object), type, &same));
  return same == PETSC_TRUE;
}

/// Calls a function when its scope ends: the second half of a Get/Restore pair.
template <class Function>
class Finally {
 public:
  explicit Finally(Function function) : function_(std::move(function)) {}
  Finally(const Finally&) = delete;
  Finally& operator=(const Finally&) = delete;
  ~Finally() { static_cast<void>(function_()); }

 private:
  Function function_;
};

}  // namespace ltn::petsc
