#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "ltn/nonlocal/cloud.hpp"
#include "ltn/nonlocal/weights.hpp"

namespace ltn::nonlocal {

/// A place on a wall at which rows read the boundary data g of μ ∂ₙu + ν u = g. Each rank makes the
/// sites that its own rows need.
struct Site {
  Point place;
  Point normal;
  Point inside;  ///< the place, moved slightly into the body on its wall's side of any crack
  /// The walls of one patch that it stands for, with shares that add up to 1.
  std::vector<std::pair<int, double>> walls;
  int patch = 0;
  double mu = 1;
  double nu = 0;
  double scale = 1;  ///< on an outer boundary, g is this times the patch's value
};

/// What the rows depend on besides the cloud.
struct Conditions {
  const mesh::Setting& setting;
  Kernel kernel;
  std::span<const double> beta;  ///< for each body
  double time = 0;               ///< for coefficients that change
  bool lagged = false;           ///< whether the flux on Γ is the cells' own, not the balanced one

  /// Sets the condition of a site from its patch, place and normal. May throw on this rank alone.
  void apply_to(Site& site) const;
};

/// The row Q (c uₜ − f) = k [ Σ aⱼ (uⱼ − u) + Σ bₛ (gₛ − νₛ uₛ) ], with the site of each bₛ.
struct Row : Weights {
  std::vector<int> sites;
};

/// A way to make the rows of free points.
class Stencil {
 public:
  virtual ~Stencil() = default;

  /// False if the horizon is too small. Without `near_wall`, no wall is within the horizon.
  virtual bool make_row(const CloudPoint& point, std::span<const Neighbour> neighbours,
                        bool near_wall, Row& row) = 0;

  /// Whether uₛ is the cloud's fit centred on the site, and not the row's own value u.
  virtual bool reads_fit_at_sites() const = 0;

  std::vector<Site> sites;
  std::string warning;  ///< about the rows made so far
};

std::unique_ptr<Stencil> monotone_stencil(const Cloud& cloud, const Conditions& conditions);

/// The published rows, in 2D. The cloud must keep its walls out to 3δ.
std::unique_ptr<Stencil> gmls_stencil(const Cloud& cloud, const Conditions& conditions);

}  // namespace ltn::nonlocal
