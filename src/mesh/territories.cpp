#include "mesh/territories.hpp"

#include <algorithm>

#include "petsc/comm.hpp"

namespace ltn::mesh {
namespace {

BoundingBox box_around_balls(std::span<const Ball> balls) {
  BoundingBox box;
  for (const auto& [centre, radius] : balls) {
    box.include(centre - Point{radius, radius, radius});
    box.include(centre + Point{radius, radius, radius});
  }
  return box;
}

void grow_tree(Territories::Tree& tree, std::size_t at, std::span<Ball> balls) {
  tree[at] = box_around_balls(balls);
  if (2 * at + 1 >= tree.size() || balls.empty()) return;
  const Point size = tree[at].high - tree[at].low;
  const int axis = tree[at].longest_axis();
  // Cutting at the middle, not at the median, parts distant pieces first.
  const double middle = tree[at].low[axis] + size[axis] / 2;
  const auto upper = std::partition(balls.begin(), balls.end(),
                                    [&](const Ball& ball) { return ball.centre[axis] < middle; });
  grow_tree(tree, 2 * at + 1, {balls.begin(), upper});
  grow_tree(tree, 2 * at + 2, {upper, balls.end()});
}

bool reaches(const Territories::Tree& tree, std::size_t at, const Ball& ball) {
  if (tree[at].squared_distance({ball.centre, ball.centre}) > ball.radius * ball.radius)
    return false;
  return 2 * at + 1 >= tree.size() || reaches(tree, 2 * at + 1, ball) ||
         reaches(tree, 2 * at + 2, ball);
}

}  // namespace

Territories::Territories(MPI_Comm comm, std::vector<Ball> mine)
    : comm_(comm), boxes_(petsc::size(comm)) {
  if (boxes_.size() == 1) {
    own_.fill(box_around_balls(mine));
  } else {
    grow_tree(own_, 0, mine);
  }
  petsc::check(MPI_Allgather(own_.data(), sizeof(BoundingBox), MPI_BYTE, boxes_.data(),
                             sizeof(BoundingBox), MPI_BYTE, comm));
}

petsc::Mail<int> Territories::reached_by(int count, const std::function<Ball(int)>& ball,
                                         bool this_rank_too) const {
  petsc::Mail<int> reached;
  if (!this_rank_too && boxes_.size() == 1) return reached;
  BoundingBox box;
  double radius = 0;
  for (int i = 0; i < count; ++i) {
    const Ball one = ball(i);
    box.include(one.centre);
    radius = std::max(radius, one.radius);
  }
  petsc::Mail<char> requests;
  const int self = petsc::rank(comm_);
  for (int rank = 0; rank < std::ssize(boxes_); ++rank)
    if ((this_rank_too || rank != self) && boxes_[rank].squared_distance(box) <= radius * radius)
      requests[rank] = {1};
  petsc::Mail<Tree> replies;
  for (const auto& [rank, request] : petsc::exchange(comm_, requests)) replies[rank] = {own_};
  const petsc::Mail<Tree> trees = petsc::exchange(comm_, replies);
  for (int i = 0; i < count; ++i) {
    const Ball one = ball(i);
    for (const auto& [rank, tree] : trees)
      if (reaches(tree[0], 0, one)) reached[rank].push_back(i);
  }
  return reached;
}

}  // namespace ltn::mesh
