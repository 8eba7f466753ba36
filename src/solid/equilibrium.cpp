#include "solid/equilibrium.hpp"

#include <fmt/format.h>

#include "solid/loads.hpp"
#include "space/mortar.hpp"

namespace ltn::solid {
namespace {

using petsc::check;

/// A joint's springs against its cells. Stiffer ones take fewer rounds, but trouble multigrid.
constexpr double joint_stiffness(bool by_factors) { return by_factors ? 300 : 10; }

constexpr int most_joint_rounds = 100;

/// Tells when the joints' forces have settled.
class JointWatch {
 public:
  /// The change is against the largest displacement. Places that ask for more than the mesh can
  /// give, as on grids that do not match, never settle; their springs hold them nearly.
  bool has_settled(double change, bool statuses, double tolerance) {
    slow_rounds_ = change > 0.7 * std::exchange(last_, change) ? slow_rounds_ + 1 : 0;
    return (change <= tolerance && !statuses) ||
 (slow_rounds_ >= 2 && change < (statuses ? 1e-6 : 1e-4));
  }

 private:
  double last_ = BoundingBox::huge;
  int slow_rounds_ = 0;
};

}  // namespace

std::vector<std::int64_t> node_ids(const space::Discretisation& discretisation) {
  std::vector<std::int64_t> ids;
  for (const space::SideIndex which : discretisation.sides()) {
    const mesh::Side& side = discretisation.medium(which).side;
    const std::vector<std::int64_t> natural = mesh::natural_order(side);
    for (int node = 0; node < side.owned; ++node) ids.push_back(2 * natural[node] + which);
  }
  return ids;
}

Equilibrium::Equilibrium(const space::Discretisation& discretisation, const heat::CrackFaces& faces)
    : discretisation_(discretisation),
      faces_(faces),
      nodes_(discretisation),
      cells_(discretisation, nodes_),
      joints_(discretisation, faces, nodes_),
      supports_(discretisation, nodes_),
      solution_(nodes_.make_vector()) {
  const auto kind = [&](int region) { return cells_.kind_of_region(region); };
  nodes_.connect(space::mortar_ties(discretisation, supports_.marks(), kind).values);
  supports_.connect();
  joints_.smooth_normals(nodes_);
  nodes_.spread(solution_, displacements_);
  for (const std::int64_t id : node_ids(discretisation))
    for (int axis = 0; axis < nodes_.dimension(); ++axis) ids_.push_back({id, axis});
}

/// Springs and pins are as stiff as the cells, whose materials are known only now.
void Equilibrium::connect() {
  rigid_.emplace(discretisation_, nodes_, cells_, supports_, joints_);
  bearers_ = {&cells_, &joints_, &*rigid_};
  solver_.emplace(discretisation_, nodes_, supports_, bearers_);
  joints_.set_stiffness(cells_, joint_stiffness(solver_->uses_factors()));
}

void Equilibrium::save(model::Arrays& arrays) const {
  model::Array moved{ids_, {}};
  for (const Vector3& own : std::span(displacements_).first(nodes_.owned()))
    moved.values.insert(moved.values.end(), own.data(), own.data() + nodes_.dimension());
  arrays["displacement"] = std::make_shared<model::Array>(std::move(moved));
  if (!joints_.empty()) arrays["joint_forces"] = std::make_shared<model::Array>(joints_.saved());
}

void Equilibrium::restore(const model::Arrays& arrays) {
  std::ranges::copy(arrays.at("displacement")->values, petsc::Writing(solution_).begin());
  nodes_.spread(solution_, displacements_);
  if (!joints_.empty()) joints_.restore(*arrays.at("joint_forces"));
}

void Equilibrium::prepare(const model::Instant& at, Vec initial) {
  cells_.heat(at.u, initial);
  if (!solver_) connect();
  if (cells_.may_change()) solver_->reassemble();
  joints_.open(at);
  loads_ = nodes_.zeros();
  cells_.add_loads(at.time, loads_);
  add_face_loads(discretisation_, faces_, nodes_, at, loads_);
  double strain = 0;
  for (int cell = 0; cell < cells_.count(); ++cell)
    strain = std::max(strain, std::abs(cells_.typical(cell).strain));
  strain_scale_ = petsc::max(nodes_.comm(), strain);
}

petsc::Vector Equilibrium::unbalanced(Vectors loads) const {
  for (const Bearer* bearer : bearers_) bearer->add_forces(displacements_, loads);
  petsc::Vector result = nodes_.make_vector();
  nodes_.collect(loads, result);
  return result;
}

std::string Equilibrium::solve(double time) {
  const MPI_Comm comm = nodes_.comm();
  const double tolerance = solver_->tolerance();
  supports_.impose(time, solution_);
  nodes_.spread(solution_, displacements_);
  const petsc::Vector change = nodes_.make_vector();
  // A part that is held all round may have stress, and no displacement.
  const double least = 1e-3 * strain_scale_ * discretisation_.domain().diameter;
  JointWatch watch;
  bool statuses = true;
  for (int round = 0; round < most_joint_rounds; ++round) {
    if (statuses) rigid_->find_free();
    Vectors loads = loads_;
    const std::optional<Point> moving = rigid_->balance(loads);
    const petsc::Vector forces = unbalanced(std::move(loads));
    supports_.clear(forces);
    solver_->solve(forces, tolerance, tolerance * std::max(petsc::norm(solution_), least), change);
    supports_.clear(change);
    if (!moving) rigid_->remove_from(change);
    check(VecAXPY(solution_, 1, change));
    nodes_.spread(solution_, displacements_);

    const double size = std::max(petsc::norm(solution_, NORM_INFINITY), least);
    const Joints::Change joints = joints_.update(displacements_, tolerance * size);
    statuses = petsc::any(comm, joints.statuses);
    if (moving && !statuses)
      throw InputError(
          fmt::format("At t = {:g} the loads on the piece round {} do not balance, and nothing "
                      "holds it. Hold it "
                      "with -boundary_NAME_displacement_x and the like, or correct the loads.",
                      time, to_string(*moving)));
    const double largest = petsc::max(comm, joints.largest);
    if (!moving && watch.has_settled(largest > 0 ? largest / size : 0, statuses, 10 * tolerance))
      return "";
  }
  return "the faces of the cracks or joints keep opening and shutting";
}

Equilibrium::Forces Equilibrium::outer_forces() const {
  petsc::Vector inner = unbalanced(nodes_.zeros());
  check(VecScale(inner, -1));
  return {supports_.forces(unbalanced(loads_)), std::move(inner)};
}

}  // namespace ltn::solid
