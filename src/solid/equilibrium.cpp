#include "solid/equilibrium.hpp"

#include <fmt/format.h>

#include "problem/validate.hpp"
#include "solid/loads.hpp"
#include "space/mortar.hpp"

namespace ltn::solid {
namespace {

using petsc::check;

/// A joint's springs against its cells. Stiffer ones take fewer rounds, but trouble multigrid.
constexpr double joint_stiffness(bool by_factors) { return by_factors ? 300 : 10; }

constexpr int most_joint_rounds = 100;

/// Softening has settled when no force is wrong by more than this share of its strength.
constexpr double settled = 0.01;
/// Once anything softens, a balance is found to this share of its change, or of the displacements.
/// Between two softenings a rough solve will do: it errs on the stiff side.
constexpr double fine_share = 1e-3, fine_tolerance = 1e-6;
constexpr int most_rough_rounds(bool by_factors) { return by_factors ? 60 : 180; }
/// A tip moves by less than a cell in so many.
constexpr int rounds_between_looks = 3;
/// So many rounds that spend no energy are a sign that contacts go round in a circle.
constexpr int idle_before_clinging = 30;
/// It gives up after so many rounds that spend no energy, or in all.
constexpr int most_idle_rounds = 1000, most_rounds = 100000;

/// A step is too long if it overshoots the strength by so much, or spends this share of the energy.
constexpr double most_overload = 1.1, most_spent = 0.3;

/// Tells when the joints' forces have settled.
class JointWatch {
 public:
  /// The pull or overlap that does not change a status. Faces that neither part nor press, as in
  /// pure shear, may flicker for ever. So it grows, but not while the contact is still being found:
  /// the stiff springs of a sliver would hold a large force with it.
  double slack(double tolerance) const {
    const int doublings = std::max({quiet_rounds_ - 2, rounds_ - most_joint_rounds / 2, 0});
    return std::min(std::ldexp(tolerance, doublings), std::max(tolerance, 1e-5));
  }

  /// The change is against the largest displacement. Places that ask for more than the mesh can
  /// give, as on grids that do not match, never settle; their springs hold them nearly.
  bool has_settled(double change, bool statuses, double tolerance) {
    ++rounds_;
    if (change < 1e-4) ++quiet_rounds_;
    slow_rounds_ = change > 0.7 * std::exchange(last_, change) ? slow_rounds_ + 1 : 0;
    return (change <= tolerance && !statuses) ||
           (slow_rounds_ >= 2 && change < (statuses ? 1e-6 : 1e-4));
  }

 private:
  double last_ = BoundingBox::huge;
  int rounds_ = 0, quiet_rounds_ = 0, slow_rounds_ = 0;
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

Equilibrium::Equilibrium(const heat::Equation& equation, const std::function<void()>& pulse)
    : discretisation_(equation.discretisation),
      pulse_(pulse),
      faces_(equation.cracks),
      nodes_(discretisation_),
      cells_(discretisation_, nodes_),
      joints_(discretisation_, faces_, nodes_),
      fracture_(equation, nodes_, cells_),
      supports_(discretisation_, nodes_),
      ids_(node_ids(discretisation_)),
      solution_(nodes_.make_vector()) {
  const auto kind = [&](int region) { return cells_.kind_of_region(region); };
  nodes_.connect(space::mortar_ties(discretisation_, supports_.marks(), kind).values);
  supports_.connect();
  joints_.smooth_normals(nodes_);
  nodes_.spread(solution_, displacements_);
  fracture_.connect();
}

/// Springs and pins are as stiff as the cells, whose materials are known only now.
void Equilibrium::connect() {
  rigid_.emplace(discretisation_, nodes_, cells_, supports_, joints_);
  bearers_ = {&cells_, &joints_, &*rigid_};
  for (Springs& springs : fracture_.springs()) bearers_.push_back(&springs);
  solver_.emplace(discretisation_, nodes_, supports_, bearers_);
  joints_.set_stiffness(nodes_, cells_, joint_stiffness(solver_->uses_factors()));
}

void Equilibrium::save(model::Arrays& arrays) const {
  fracture_.save(ids_, arrays);
  model::Array moved;
  for (const std::int64_t id : ids_)
    for (int axis = 0; axis < nodes_.dimension(); ++axis) moved.ids.push_back({id, axis});
  for (const Vector3& own : std::span(displacements_).first(nodes_.owned()))
    moved.values.insert(moved.values.end(), own.data(), own.data() + nodes_.dimension());
  arrays["displacement"] = std::make_shared<model::Array>(std::move(moved));
  if (!joints_.empty()) arrays["joint_forces"] = std::make_shared<model::Array>(joints_.saved());
}

void Equilibrium::restore(const model::Arrays& arrays) {
  std::ranges::copy(arrays.at("displacement")->values, petsc::Writing(solution_).begin());
  nodes_.spread(solution_, displacements_);
  if (!joints_.empty()) joints_.restore(*arrays.at("joint_forces"));
  fracture_.restore(arrays);
  has_softened_ = fracture_.has_woken() || petsc::any(nodes_.comm(), joints_.spent_energy() > 0);
}

void Equilibrium::prepare(const model::Instant& at, Vec initial) {
  cells_.heat(at.u, initial);
  if (!solver_) connect();
  if (cells_.may_change()) solver_->reassemble();
  joints_.open(at);
  fracture_.heat();
  loads_ = nodes_.zeros();
  cells_.add_loads(at.time, loads_);
  add_face_loads(discretisation_, faces_, nodes_, at, loads_);
  double strain = 0;
  for (int cell = 0; cell < cells_.count(); ++cell)
    strain = std::max(strain, std::abs(cells_.typical(cell).strain));
  least_size_ = 1e-3 * petsc::max(nodes_.comm(), strain) * discretisation_.domain().diameter;
}

petsc::Vector Equilibrium::unbalanced(Vectors loads) const {
  for (const Bearer* bearer : bearers_) bearer->add_forces(displacements_, loads);
  petsc::Vector result = nodes_.make_vector();
  nodes_.collect(loads, result);
  return result;
}

void Equilibrium::move(Vec change, bool keeps_place) {
  supports_.clear(change);
  if (keeps_place) rigid_->remove_from(change);
  check(VecAXPY(solution_, 1, change));
  nodes_.spread(solution_, displacements_);
  if (pulse_) pulse_();
}

std::string Equilibrium::balance(double time) {
  const MPI_Comm comm = nodes_.comm();
  const double tolerance = std::max(solver_->tolerance(), has_softened_ ? fine_tolerance : 0);
  const petsc::Vector change = nodes_.make_vector();
  JointWatch watch;
  bool statuses = true;
  for (int round = 0; round < most_joint_rounds; ++round) {
    if (statuses) rigid_->find_free();
    Vectors loads = loads_;
    const std::optional<Point> moving = rigid_->balance(loads);
    const petsc::Vector forces = unbalanced(std::move(loads));
    supports_.clear(forces);
    solver_->solve(forces, has_softened_ ? fine_share : tolerance,
                   tolerance * std::max(petsc::norm(solution_), least_size_), change);
    move(change, !moving);

    const double size = std::max(petsc::norm(solution_, NORM_INFINITY), least_size_);
    const double slack = watch.slack(tolerance);
    const Joints::Change joints = joints_.update(displacements_, slack * size);
    statuses = petsc::any(comm, joints.statuses);
    if (moving && !statuses && has_softened_)
      return "a piece has come off, and its loads do not balance";
    if (moving && !statuses)
      throw InputError(
          fmt::format("At t = {:g} the loads on the piece round {} do not balance, and nothing "
                      "holds it. Hold it "
                      "with -boundary_NAME_displacement_x and the like, or correct the loads.",
                      time, to_string(*moving)));
    const double largest = petsc::max(comm, joints.largest);
    if (!moving && watch.has_settled(largest > 0 ? largest / size : 0, statuses, 10 * slack))
      return "";
  }
  return "the faces of the cracks or joints keep opening and shutting";
}

double Equilibrium::excess() const {
  return std::max(fracture_.excess(displacements_),
                  petsc::max(nodes_.comm(), joints_.excess(displacements_)));
}

/// The forces that are left over are kept up to date, as to find them anew costs more than a solve.
int Equilibrium::soften(double most_energy, bool cling) {
  has_softened_ = true;
  const petsc::Vector forces = nodes_.make_vector();
  const petsc::Vector work = nodes_.make_vector();
  const double slack = fine_tolerance * petsc::norm(solution_, NORM_INFINITY);
  const bool by_factors = solver_->uses_factors();
  int round = 0;
  for (; round < most_rough_rounds(by_factors); ++round) {
    const bool looks = round % rounds_between_looks == 0;
    if (looks && round > 0 && (excess() <= settled || spent_energy() > most_energy)) break;
    Vectors released = nodes_.zeros();
    if (!joints_.empty()) {
      joints_.add_forces(displacements_, released);
      for (Vector3& force : released) force = -force;
      joints_.update(displacements_, slack);
      joints_.soften(displacements_);
      joints_.add_forces(displacements_, released);
      rigid_->find_free();
    }
    const Release release{displacements_, released};
    fracture_.soften(release, round, cling);
    if (round % rounds_between_looks == rounds_between_looks - 1) fracture_.wake_ahead(release);
    // Each cut overloads other bonds, and with multigrid a balance after each would be too dear.
    if (looks && round > 0 && !by_factors) fracture_.form_cracks(&release);
    nodes_.collect(released, work);
    supports_.clear(work);
    check(VecAXPY(forces, 1, work));
    solver_->relieve(forces, round > 0, work);
    move(work, true);
  }
  fracture_.form_cracks();
  return round;
}

Equilibrium::Outcome Equilibrium::solve(double time, bool may_stop) {
  supports_.impose(time, solution_);
  nodes_.spread(solution_, displacements_);
  Outcome outcome{balance(time)};
  if (!problem::has_fracture(discretisation_.problem())) return outcome;
  const double first_size = std::max(petsc::norm(solution_, NORM_INFINITY), least_size_);
  const double spent_before = spent_energy();
  double spent = spent_before;
  std::optional<double> stored;
  for (int rounds = 0, idle = 0; outcome.failure.empty(); outcome.failure = balance(time)) {
    if (petsc::norm(solution_, NORM_INFINITY) > 300 * first_size)
      return {
          "the part has broken through, and cannot bear its loads. Give displacements in their "
          "place; or if cracks cut off a heated piece, let them conduct by -fracture_conductance"};
    if (idle > most_idle_rounds || rounds > most_rounds)
      return {"its bonds keep opening and shutting"};
    if (excess() > settled) {
      if (!stored && may_stop) stored = energy();
      const double most_energy = may_stop ? spent_before + most_spent * *stored : BoundingBox::huge;
      const int count = soften(most_energy, idle > idle_before_clinging);
      rounds += count;
      const double last = std::exchange(spent, spent_energy());
      idle = spent > last * (1 + 1e-4) ? 0 : idle + count;
      if (spent > most_energy) return {"", true};
      continue;
    }
    Fracture::Onset onset = fracture_.onset(displacements_);
    if (!onset.seeds) break;
    if (rounds == 0 && may_stop && onset.overload > most_overload) return {"", true};
    if (rounds == 0) outcome.overload = std::max(outcome.overload, onset.overload);
    fracture_.wake_around(std::move(*onset.seeds));
    has_softened_ = true;
    if (onset.overload > 0) ++rounds;
  }
  return outcome;
}

double Equilibrium::energy(Heated* thermal) const {
  double sum = cells_.energy(displacements_, thermal) + joints_.energy(displacements_);
  for (const Springs& springs : fracture_.springs()) sum += springs.energy(displacements_, thermal);
  return petsc::sum(nodes_.comm(), sum);
}

double Equilibrium::spent_energy() const {
  double sum = joints_.spent_energy();
  for (const Springs& springs : fracture_.springs()) sum += springs.spent_energy();
  return petsc::sum(nodes_.comm(), sum);
}

Equilibrium::Forces Equilibrium::outer_forces() const {
  petsc::Vector inner = unbalanced(nodes_.zeros());
  Vectors loads = loads_;
  const petsc::Vector left = nodes_.make_vector();
  nodes_.collect(loads, left);
  check(VecAXPY(left, 1, inner));
  check(VecScale(inner, -1));
  return {supports_.forces(left), std::move(inner)};
}

}  // namespace ltn::solid
