#pragma once

#include "heat/equation.hpp"
#include "io/console.hpp"

namespace ltn::run {

/// Warns if the mesh misses a source or a flux, which it reads only at its nodes or Gauss points.
/// The heat that the equations get is held against a finer quadrature.
class ResolutionWatch {
 public:
  /// The arguments must outlive this object.
  ResolutionWatch(const heat::Equation& equation, io::Console& console);

  /// Collective. Call it after each solve. Data that change are looked at again only now and then:
  /// when they have `jumped`, when their power has grown fourfold, and ever more rarely in between.
  void check(const model::Instant& at, bool jumped);

 private:
  bool check_sources(space::SideIndex which, const model::Instant& at) const;
  bool check_fluxes(space::SideIndex which, const model::Instant& at) const;

  const heat::Equation& equation_;
  io::Console& console_;
  bool varies_ = false;
  bool done_ = false;
  std::int64_t calls_ = 0, next_look_ = 1;
  double power_ = 0;  // at the last look
};

}  // namespace ltn::run
