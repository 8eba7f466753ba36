#include "paper/interpolation.hpp"

#include <algorithm>

namespace ltn::paper {
namespace {

struct Question {
  Point place;
  Point inside;
  int body;
  int query;
};

struct Answer {
  Point offset;
  PetscInt id;
  int query;
};

/// Each rank answers with its own points alone, so no halo need reach the place asked about.
std::vector<Answer> visible_points(const Neighbourhood& around,
                                   const std::vector<FitQuery>& queries) {
  const bonds::Cloud& cloud = around.cloud;
  std::vector<Question> questions;
  questions.reserve(queries.size());
  for (const FitQuery& query : queries)
    questions.push_back(
        {query.place, query.inside, query.body, static_cast<int>(questions.size())});
  const auto received = around.territories.send(questions, [&](const Question& question) {
    return Ball{question.place, around.horizon};
  });

  petsc::Mail<Answer> answers;
  bonds::View view(around.walls);
  std::vector<int> found;
  for (const auto& [rank, asked] : received) {
    std::vector<Answer>& reply = answers[rank];
    for (const Question& question : asked) {
      around.tree.within(question.place, around.reach, found);
      view.look_from(question.inside, question.body, around.horizon);
      for (const int j : found) {
        const bonds::CloudPoint& point = cloud.points()[j];
        if (j < cloud.owned_count() && point.body == question.body && !view.hides(point.inside))
          reply.push_back({point.place - question.place, point.id, question.query});
      }
    }
  }
  std::vector<Answer> all = petsc::flatten(petsc::exchange(cloud.comm(), answers));
  std::ranges::sort(all, {}, [](const Answer& a) { return std::pair(a.query, a.id); });
  return all;
}

}  // namespace

petsc::Matrix fit_matrix(const Neighbourhood& around, const std::vector<FitQuery>& queries,
                         Sparse sparse) {
  const bonds::Cloud& cloud = around.cloud;
  const std::vector<Answer> answers = visible_points(around, queries);
  petsc::Rows rows;
  std::optional<std::string> failure;
  std::vector<Point> offsets;
  std::vector<double> weights;
  auto next = answers.begin();
  for (int k = 0; k < std::ssize(queries) && !failure; ++k) {
    const auto first = next;
    offsets.clear();
    for (; next != answers.end() && next->query == k; ++next) offsets.push_back(next->offset);
    const auto fits = [&](int degree) {
      return fit_weights(degree, around.horizon, offsets, queries[k].functional, weights);
    };
    if (fits(2) || (sparse == Sparse::lower_degree && (fits(1) || fits(0)))) {
      for (int j = 0; j < std::ssize(weights); ++j) rows.add(k, first[j].id, weights[j]);
    } else {
      failure = to_string(queries[k].place);
    }
  }
  bonds::agree_on_horizon(cloud.comm(), failure);
  return rows.assemble(cloud.comm(), static_cast<PetscInt>(queries.size()), cloud.owned_count(),
                       petsc::Rows::Own::rows);
}

petsc::Matrix trace_matrix(const Neighbourhood& around, const domain::Medium& local) {
  const mesh::Side& side = local.side;
  // Where a crack crosses Γ two nodes share a place. Moving each towards its own faces, and into
  // the body, tells which side of the crack it is on.
  std::vector<int> body(side.nodes.size(), -1);
  std::array<std::vector<double>, 3> towards;
  towards.fill(std::vector<double>(side.nodes.size(), 0));
  for (const mesh::BoundaryFace& face : side.boundary) {
    const domain::Patch& patch = local.patch_of(face);
    if (patch.kind != domain::Patch::Kind::interface) continue;
    const Facet facet = side.facet_of(face);
    for (const int node : mesh::nodes_on(side, face)) {
      body[node] = patch.body;
      const Point step = (facet.centre - side.nodes[node]) / facet.radius + 0.1 * facet.normal;
      for (int axis = 0; axis < 3; ++axis) towards[axis][node] += step[axis];
    }
  }
  side.combine(body, MPI_MAX);
  for (std::vector<double>& component : towards) side.combine(component, MPI_SUM);

  std::vector<FitQuery> queries;
  petsc::Rows placement;
  for (int node = 0; node < side.owned; ++node) {
    if (body[node] < 0) continue;
    placement.add(side.ids[node], static_cast<PetscInt>(queries.size()), 1);
    const Point step{towards[0][node], towards[1][node], towards[2][node]};
    queries.push_back({side.nodes[node], side.nodes[node] + around.nudge * step, body[node], {}});
  }
  const auto count = static_cast<PetscInt>(queries.size());
  const petsc::Matrix fits = fit_matrix(around, queries, Sparse::refuse);
  return petsc::product(placement.assemble(side.comm, side.owned, count, petsc::Rows::Own::columns),
                        fits);
}

}  // namespace ltn::paper
