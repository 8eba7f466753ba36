#include "coupling/system.hpp"

#include <algorithm>

#include "coupling/impedance.hpp"
#include "coupling/inner_sites.hpp"

namespace ltn::coupling {
namespace {

using petsc::check;

/// Dividing each balance by its conductivity makes the gradient continuous, in place of the flux.
petsc::Vector inverse_conductivities(const Discretisation& d) {
  petsc::Vector result = d.states().make_state();
  const WriteHalves halves(d.states(), result);
  for (const SideIndex side : both_sides) {
    const domain::Medium medium = d.medium(side);
    std::vector<double> sums(medium.side.nodes.size(), 0);
    for (const domain::RegionPart& part : medium.parts)
      for (std::size_t k = 0; k < part.nodes.size(); ++k)
        sums[part.nodes[k]] +=
            part.volumes[k] * medium.material_of(part.zones[k]).conductivity.number;
    medium.side.combine(sums, MPI_SUM);
    const std::vector<double> volumes = domain::node_volumes(medium);
    const petsc::Writing out(halves[side]);
    for (std::size_t node = 0; node < out.size(); ++node) out[node] = volumes[node] / sums[node];
  }
  return result;
}

Joint joint_of(Discretisation& d, bool variational, problem::Coupling coupling, double beta) {
  if (!d.domain().coupled) return {};
  return variational ? conservative_joint(d) : robin_joint(d, coupling, beta);
}

}  // namespace

System::System(Discretisation& discretisation, problem::Coupling coupling, double beta, double time)
    : discretisation_(discretisation),
      beta_(beta),
      time_(time),
      cloud_(discretisation.nonlocal_equations(coupling)),
      variational_((discretisation.has_bonds() || !discretisation.has(cloud_side)) &&
                   !(coupling == problem::Coupling::lagged && discretisation.domain().coupled)),
      joint_(joint_of(discretisation, variational_, coupling, beta)),
      constraints_(discretisation, std::move(joint_.ties)),
      storage_(discretisation, constraints_, masses()),
      openings_(discretisation),
      heaters_(heater_sites(discretisation, masses())),
      contacts_(contact_sites(discretisation, openings_)),
      linear_(storage_.empty()),
      stiffness_diagonal_(states().make_state()),
      difference_(states().make_state()),
      balances_(states().make_state()) {
  const Discretisation& d = discretisation;
  const auto [least, most] = conductivity_ratios(d);
  if (variational_ && d.problem().transmission == problem::Transmission::gradient &&
      (least != 1 || most != 1))
    row_scale_ = inverse_conductivities(d);

  for (const SideIndex side : both_sides) {
    if (!d.has(side)) continue;
    sides_.push_back(side);
    const local::Equations& own = equations(side);
    linear_ = linear_ && own.conductors.empty();
    check(MatGetDiagonal(own.stiffness, WriteHalves(states(), stiffness_diagonal_)[side]));
    check(VecCopy(local::summed(d.medium(side), local::heat_capacities(d.medium(side), own.masses)),
                  WriteHalves(states(), difference_)[side]));
  }
  lumped_capacities_ = constraints_.pooled(difference_);
  check(VecAbs(stiffness_diagonal_));
  total_stiffness_ = petsc::sum(stiffness_diagonal_);
  for (local::FluxSites* sites : all_sites()) {
    linear_ = linear_ && sites->is_linear();
    sites->set_time(time);
  }
}

std::array<const local::PartValues*, 2> System::masses() const {
  return {&cloud_.masses, &discretisation_.local_equations().masses};
}

std::vector<local::FluxSites*> System::all_sites() {
  std::vector<local::FluxSites*> all;
  for (const SideIndex side : sides_) all.push_back(&equations(side).surface);
  all.insert(all.end(), {&heaters_, &contacts_});
  return all;
}

local::Equations& System::equations(SideIndex side) const {
  return side == cloud_side ? cloud_ : discretisation_.local_equations();
}

std::vector<Mat> System::blocks() const {
  std::vector<Mat> result{constraints_.ties(), joint_.gather, joint_.exchange, joint_.lagged};
  for (const SideIndex side : sides_) {
    result.push_back(equations(side).stiffness);
    for (const local::Conductor& conductor : equations(side).conductors)
      result.push_back(conductor.stiffness());
  }
  std::erase(result, nullptr);
  return result;
}

std::int64_t System::nonzeros() const {
  std::int64_t count = 0;
  for (Mat block : blocks()) count += petsc::count_nonzeros(block);
  return count;
}

Traffic System::traffic() const {
  Traffic traffic;
  const auto add = [&](const std::map<int, PetscInt>& counts) {
    traffic.messages += std::ssize(counts);
    for (const auto& [rank, values] : counts) traffic.values += values;
  };
  for (Mat block : blocks()) add(petsc::remote_columns(block));
  add(cloud_.bonded);
  return traffic;
}

void System::heat(Vec state, Vec result) {
  check(VecZeroEntries(result));
  add_linear_heat(state, result);
  storage_.add_heat(state, result);
}

petsc::Vector System::capacities() const {
  petsc::Vector result = petsc::copy_of(lumped_capacities_);
  if (!storage_.empty()) check(VecAXPY(result, 1, storage_.capacities()));
  return result;
}

void System::add_linear_heat(Vec x, Vec result) const {
  const ReadHalves in(states(), x);
  const WriteHalves out(states(), result);
  for (const SideIndex side : sides_) {
    const local::Equations& own = equations(side);
    if (own.mass != nullptr) {
      check(MatMultAdd(own.mass, in[side], out[side], out[side]));
    } else {
      petsc::add_product(out[side], 1, own.capacity, in[side]);
    }
  }
}

void System::conduct(Vec state, Vec result, bool rim_only) {
  if (rim_only && rims_[sides_[0]] == nullptr) {
    const petsc::Vector rim = constraints_.mask();
    for (double& value : petsc::Writing(rim)) value = 1 - value;
    for (const SideIndex side : sides_)
      rims_[side] = petsc::chosen_rows(equations(side).stiffness, ReadHalves(states(), rim)[side]);
  }
  // K ignores constants only to rounding. In a metal at 300 K that would be a source of heat, so it
  // is given the difference from the level of the best conductor.
  const double level =
      total_stiffness_ > 0 ? petsc::dot(stiffness_diagonal_, state) / total_stiffness_ : 0;
  std::ranges::transform(petsc::Reading(state), petsc::Writing(difference_).begin(),
                         [level](double u) { return u - level; });
  const ReadHalves difference(states(), difference_);
  const WriteHalves out(states(), result);
  for (const SideIndex side : sides_)
    check(MatMult(rim_only ? rims_[side] : equations(side).stiffness, difference[side], out[side]));
}

void System::add_other_losses(double time, Vec state, Vec result) {
  time_ = time;
  {
    const ReadHalves u(states(), state);
    const WriteHalves out(states(), result);
    for (const SideIndex side : sides_) {
      local::Equations& own = equations(side);
      for (local::Conductor& conductor : own.conductors) conductor.add_flow(u[side], out[side]);
      own.surface.update(time, u[side]);
      own.surface.add_outflow(out[side]);
      check(VecAXPY(out[side], -1, own.source(time)));
    }
  }
  for (local::FluxSites* sites : {&heaters_, &contacts_}) {
    sites->update(time, state);
    sites->add_outflow(result);
  }
}

void System::balances(double time, Vec state, Vec storing, Vec result) {
  conduct(state, result, false);
  add_other_losses(time, state, result);
  if (storing != nullptr) check(VecAXPY(result, 1, storing));
}

Vec System::uniform_rise() {
  if (uniform_rise_ == nullptr) {
    uniform_rise_ = states().make_state();
    constraints_.spread(constraints_.mask(), uniform_rise_);
  }
  return uniform_rise_;
}

/// Conduction sums to zero, so the entries within take what those on the rim give.
double System::leftover(double time, Vec state, Vec storing) {
  conduct(state, balances_, true);
  const double given = petsc::sum(balances_);
  add_other_losses(time, state, balances_);
  return petsc::dot(uniform_rise(), balances_) - given +
         (storing != nullptr ? petsc::dot(uniform_rise(), storing) : 0);
}

void System::join(Vec balances, Vec state, Vec result) const {
  if (row_scale_ != nullptr) check(VecPointwiseMult(balances, balances, row_scale_));
  check(joint_.gather != nullptr ? MatMultAdd(joint_.gather, balances, balances, result)
                                 : VecCopy(balances, result));
  if (joint_.exchange != nullptr && state != nullptr)
    check(MatMultAdd(joint_.exchange, state, result, result));
}

void System::residual(double time, Vec state, Vec storing, Vec previous, Vec result) {
  balances(time, state, storing, balances_);
  join(balances_, state, result);
  if (is_lagged()) check(MatMultAdd(joint_.lagged, previous, result, result));
  constraints_.clear(result);
}

Vec System::reactions(double time, Vec state) {
  conduct(state, balances_, true);
  add_other_losses(time, state, balances_);
  if (!discretisation_.has_bonds() || constraints_.ties() == nullptr) return balances_;
  constraints_.hand_over(balances_, difference_);
  return difference_;
}

petsc::Vector System::conduction_diagonal() const {
  petsc::Vector result = petsc::copy_of(stiffness_diagonal_);
  for (const SideIndex side : sides_)
    for (const local::Conductor& conductor : equations(side).conductors)
      petsc::add_product(WriteHalves(states(), result)[side], 1, conductor.unit_diagonal(),
                         conductor.conductivities());
  return result;
}

void System::forget_laws() {
  for (const SideIndex side : sides_)
    for (local::Conductor& conductor : equations(side).conductors) conductor.forget_law();
  for (local::FluxSites* sites : all_sites()) sites->forget_time();
}

void System::check_laws() {
  if (linear_) return;
  petsc::agree(comm(), [&] {
    for (const SideIndex side : sides_)
      for (const local::Conductor& conductor : equations(side).conductors) conductor.check();
    storage_.check();
    for (local::FluxSites* sites : all_sites()) sites->check();
  });
}

}  // namespace ltn::coupling
