#pragma once

#include <vector>

#include "domain/medium.hpp"

namespace ltn::heat {

/// Collective. The heat flux −k ∇u at each owned node: the mean by volume of its cells' values
/// there. A collar conducts as its body does.
std::vector<Point> nodal_flux(const domain::Medium& medium, double time, Vec values);

/// Collective. The share of the volume around each owned node that is liquid at its temperature.
std::vector<double> liquid_fraction(const domain::Medium& medium, Vec values);

/// Adds ∫ k ∂ₙu φᵢ over a face, from its cell's gradient, to each node i, and returns their sum.
double add_cell_inflow(const domain::Medium& medium, double time, const mesh::BoundaryFace& face,
                       const std::vector<double>& values, std::vector<double>& inflow);

}  // namespace ltn::heat
