#pragma once

#include "coupling/system.hpp"
#include "run/data.hpp"

namespace ltn::run {

/// Notices what the calling program changes in its callables while it has control, by asking them
/// the same question before and after. All of it is collective.
class CallableWatch {
 public:
  /// The system must outlive this object.
  explicit CallableWatch(coupling::System& system);

  /// Call it before control returns, with the time and the state that were last used.
  void remember(double time, Vec state);

  /// Whether any callable has changed since then; the system has then dropped what it kept of them.
  /// Throws an InputError for one that the matrices are built from.
  bool take_changes();

 private:
  struct Watched {
    Datum datum;
    const char* cure = nullptr;  // if it must not change
    std::vector<Point> points{}, normals{};
    std::vector<double> temperatures{}, values{};
  };

  void find_places(Watched& watched, const std::array<std::vector<double>, 2>& u) const;
  std::vector<double> ask(const Watched& watched) const;

  coupling::System& system_;
  std::vector<Watched> watched_;
  double time_ = 0;
  int memories_ = 0;
};

}  // namespace ltn::run
