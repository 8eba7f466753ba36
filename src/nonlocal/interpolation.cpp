#include "ltn/nonlocal/interpolation.hpp"

#include <algorithm>

#include "ltn/nonlocal/kernel.hpp"

namespace ltn::nonlocal {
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
std::vector<Answer> visible_points(const Cloud& cloud, const std::vector<FitQuery>& queries) {
  std::vector<Question> questions;
  questions.reserve(queries.size());
  for (const FitQuery& query : queries)
    questions.push_back(
        {query.place, query.inside, query.body, static_cast<int>(questions.size())});
  const auto received = cloud.territories().send(questions, [&](const Question& question) {
    return mesh::Ball{question.place, cloud.horizon()};
  });

  petsc::Mail<Answer> answers;
  View view(cloud.walls());
  std::vector<int> found;
  for (const auto& [rank, asked] : received) {
    std::vector<Answer>& reply = answers[rank];
    for (const Question& question : asked) {
      cloud.tree().within(question.place, reach(cloud.horizon()), found);
      view.look_from(question.inside, question.body, cloud.horizon());
      for (const int j : found) {
        const CloudPoint& point = cloud.points()[j];
        if (cloud.owns(j) && point.body == question.body && !view.hides(point.inside))
          reply.push_back({point.place - question.place, point.id, question.query});
      }
    }
  }
  std::vector<Answer> all = petsc::flatten(petsc::exchange(cloud.comm(), answers));
  std::ranges::sort(all, {}, [](const Answer& a) { return std::pair(a.query, a.id); });
  return all;
}

}  // namespace

petsc::Matrix fit_matrix(const Cloud& cloud, const std::vector<FitQuery>& queries, Sparse sparse) {
  const std::vector<Answer> answers = visible_points(cloud, queries);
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
      return fit_weights(cloud.dimension(), degree, cloud.horizon(), offsets, queries[k].functional,
                         weights);
    };
    if (fits(2) || (sparse == Sparse::lower_degree && (fits(1) || fits(0)))) {
      for (int j = 0; j < std::ssize(weights); ++j) rows.add(k, first[j].id, weights[j]);
    } else {
      failure = to_string(queries[k].place);
    }
  }
  agree_on_horizon(cloud.comm(), failure);
  const auto count = static_cast<PetscInt>(queries.size());
  rows.shift_rows(petsc::sum_below(cloud.comm(), count));
  return rows.assemble(cloud.comm(), count, static_cast<PetscInt>(cloud.owned().size()));
}

}  // namespace ltn::nonlocal
