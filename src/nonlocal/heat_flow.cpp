#include "ltn/nonlocal/heat_flow.hpp"

#include "ltn/nonlocal/interpolation.hpp"

namespace ltn::nonlocal {

std::vector<double> heat_flows(const mesh::Setting& setting, const Cloud& cloud, double time,
                               Vec values) {
  const mesh::Side& side = setting.side;
  const std::vector<double> u = mesh::with_ghosts(side, values);
  std::vector<double> flows(setting.layout.patches.size(), 0);
  std::vector<FitQuery> queries;
  std::vector<int> query_patch;
  petsc::agree(side.comm, [&] {
    for (const mesh::BoundaryFace& face : side.boundary) {
      const mesh::Patch& patch = setting.layout.patches[face.patch];
      if (patch.kind != mesh::Patch::Kind::outer || patch.names.empty()) continue;
      const mesh::Facet facet = side.facet_of(face);
      if (mesh::is_dirichlet(patch)) {
        const Point direction = -setting.behind(patch).conductivity * facet.area * facet.normal;
        queries.push_back({facet.centre,
                           facet.centre - cloud.nudge() * facet.normal,
                           patch.body,
                           {0, direction, {}}});
        query_patch.push_back(face.patch);
        continue;
      }
      for (const int node : mesh::nodes_on(side, face))
        flows[face.patch] +=
            facet.area / facet.count *
            mesh::natural_outflow(setting, patch, side.nodes[node], facet.normal, time, u[node]);
    }
  });
  const petsc::Vector fitted =
      petsc::multiply(fit_matrix(cloud, queries, Sparse::lower_degree), values);
  const petsc::Reading through_face(fitted);
  for (std::size_t k = 0; k < queries.size(); ++k) flows[query_patch[k]] += through_face[k];
  return flows;
}

}  // namespace ltn::nonlocal
