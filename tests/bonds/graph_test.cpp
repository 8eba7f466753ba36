#include <set>

#include "io/checkpoint.hpp"
#include "solve/steady.hpp"
#include "space/mortar.hpp"
#include "support/assembled.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/meshes.hpp"

using namespace ltn;
using namespace ltn::test;

namespace {

/// A square of two materials, all nonlocal, that passes the heat 3/2 upwards.
struct KeptBonds : Meshed {
  KeptBonds(const std::string& path, MPI_Comm comm)
      : Meshed("-mesh " + path +
                   " -steady -model nonlocal -region_b_conductivity 2 -boundary_top_type dirichlet "
                   "-boundary_top_value 1 -boundary_bottom_type dirichlet -boundary_bottom_value 0",
               comm),
        graph(grids.nonlocal(), horizons, grids.fixed(space::cloud_side).in_collar,
              bonds::kernel_shape(problem.kernel, 2), false, nullptr),
        ordering(comm, grids.nonlocal().side, grids.local().side) {}

  /// A number for each bond, from its middle and its length.
  model::Array marks() const {
    model::Array array{graph.ids(grids.nonlocal()), {}};
    graph.network.for_each_bond([&](int i, int j, std::size_t) {
      const Point a = graph.cloud.points()[i].place;
      const Point b = graph.cloud.points()[j].place;
      array.values.push_back(dot(a + b, {1, 17}) + norm(a - b) + graph.cloud.points()[i].body);
    });
    return array;
  }

  bonds::BondGraph graph;
  io::Ordering ordering;
};

std::string two_materials(const Scratch& folder) {
  return write_mesh(
      folder / "m.msh",
      {.count = {12, 12, 1},
       .region = [](Point x) { return x.x < 0.5 ? "a" : "b"; },
       .boundary = [](Point x) { return x.y < 1e-9       ? "bottom"
                                        : x.y > 1 - 1e-9 ? "top"
                                                         : ""; },
       .jitter = 0.1});
}

/// Multiplies all that crosses the line y = 0.54 by one factor, and the rest by another.
struct Barrier final : bonds::BondLaw {
  Barrier(double on_line, double elsewhere) : across(on_line), beside(elsewhere) {}

  double factor_for(const bonds::Cloud& cloud, std::span<const int> points) const {
    const auto is_below = [&](int i) { return cloud.points()[i].place.y < 0.54; };
    const auto count = std::ranges::count_if(points, is_below);
    return count == 0 || count == std::ssize(points) ? beside : across;
  }
  void scale_bonds(const bonds::Cloud& cloud, const bonds::Network& network, int point,
                   std::span<double> weights) const override {
    for (std::size_t k = 0; k < weights.size(); ++k)
      weights[k] *= factor_for(cloud, std::array{point, network.ends[network.starts[point] + k]});
  }
  double cell_factor(const bonds::Cloud& cloud, const bonds::CellTerm& cell) const override {
    return factor_for(cloud, cell.points());
  }

  double across, beside;
};

}  // namespace

TEST_CASE("A number on each bond goes through a checkpoint to other ranks", "[ranks]") {
  const Scratch folder;
  const std::string mesh = two_materials(folder);
  const io::CheckpointHeader header{.times = {0}, .extra = {}, .identity = {}};
  const auto save = [&](const KeptBonds& part) {
    const petsc::Vector u = part.grids.layout().make_vector();
    io::write_checkpoint(folder / "saved", part.ordering, header, std::array<Vec, 1>{u},
                         {{"marks", std::make_shared<model::Array>(part.marks())}});
  };
  const auto check_saved = [&](const KeptBonds& part) {
    model::Array blank = part.marks();
    const std::vector<double> expected =
        std::exchange(blank.values, std::vector(blank.ids.size(), -1.0));
    CHECK(std::set(blank.ids.begin(), blank.ids.end()).size() == blank.ids.size());
    model::Arrays arrays{{"marks", std::make_shared<model::Array>(blank)}};
    io::read_checkpoint_states(folder / "saved", part.ordering, header, arrays);
    CHECK_THAT(arrays.at("marks")->values, Catch::Matchers::Approx(expected).epsilon(1e-14));
  };
  const KeptBonds spread(mesh, MPI_COMM_WORLD);
  save(spread);
  petsc::on_root(MPI_COMM_WORLD, [&] {
    const KeptBonds whole(mesh, MPI_COMM_SELF);
    CHECK(whole.graph.network.ends.size() > 1000);
    check_saved(whole);
    save(whole);
  });
  check_saved(spread);
}

TEST_CASE("Kept bonds conduct by one law after another") {
  const Scratch folder;
  const KeptBonds part(two_materials(folder), MPI_COMM_WORLD);
  const auto flow_with = [&](const Barrier& law) {
    heat::Equation equation(
        part.grids,
        {std::make_shared<heat::Blocks>(heat::bond_blocks(part.grids.nonlocal(), part.graph, law))},
        space::mortar_ties(part.grids));
    model::State state{{0, {0}, {}}};
    state.history.solutions.emplace_back(part.grids.layout().make_vector());
    equation.model.space().impose(0, state.u());
    solve::solve_steady(equation.model, 1e-12, {}, state);
    return equation.model.rates(state.at(0)).gross / 2;
  };
  CHECK(flow_with({3, 3}) == Approx(4.5).epsilon(1e-8));
  CHECK(flow_with({0, 1}) == Approx(0).margin(1e-9));
  CHECK(flow_with({1, 1}) == Approx(1.5).epsilon(1e-8));
}
