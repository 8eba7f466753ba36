#pragma once

#include "heat/equation.hpp"
#include "run/data.hpp"

namespace ltn::run {

/// Notices what the calling program changes in its callables while it has control, by asking them
/// the same question before and after. All of it is collective.
class CallableWatch {
 public:
  /// The equation must outlive this object.
  explicit CallableWatch(const heat::Equation& equation);

  /// Call it before control returns, with the instant that was last used.
  void remember(const model::Instant& at);

  /// Whether any callable has changed since then. The equation must then read its laws again.
  /// Throws an InputError for one that the matrices are built from.
  bool have_changed() const;

 private:
  struct Watched {
    Datum datum;
    const char* cure = nullptr;  // if it must not change
    std::vector<Point> points{}, normals{};
    std::vector<double> temperatures{}, values{};
  };

  void find_places(Watched& watched, const model::Instant& at,
                   const std::array<std::vector<double>, 2>& u) const;
  std::vector<double> ask(const Watched& watched) const;

  const heat::Equation& equation_;
  std::vector<Watched> watched_;
  double time_ = 0;
};

}  // namespace ltn::run
