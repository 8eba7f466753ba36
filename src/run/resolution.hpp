#pragma once

#include "coupling/system.hpp"
#include "io/console.hpp"

namespace ltn::run {

/// Warns if the mesh misses a source or a flux, which it reads only at its nodes or Gauss points.
/// The heat that the equations get is held against a finer quadrature.
class ResolutionWatch {
 public:
  /// The arguments must outlive this object.
  ResolutionWatch(coupling::System& system, io::Console& console);

  /// Collective. Call it after each solve. Data that change are looked at again only now and then:
  /// when they have `jumped`, when their power has grown fourfold, and ever more rarely in between.
  void check(bool jumped);

 private:
  bool check_sources(coupling::SideIndex which) const;
  bool check_fluxes(coupling::SideIndex which) const;

  coupling::System& system_;
  io::Console& console_;
  bool varies_ = false;
  bool done_ = false;
  std::int64_t calls_ = 0, next_look_ = 1;
  double power_ = 0;  // at the last look
};

}  // namespace ltn::run
