#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "ltn/problem/problem.hpp"

namespace ltn::problem {

/// Throws an InputError for any fault that shows without the mesh. It does not communicate but does
/// look at the file system, so call it through petsc::on_root.
void validate(const Problem& problem);

/// Throws an InputError for the value that a field gives at one of some places. `unnamed` stands
/// for a field that came from no option.
[[noreturn]] void refuse_value(const Field& field, const std::string& unnamed, const Places& places,
                               std::size_t index, double value, const std::string& cure);

/// Calls `visit` for each field that is set.
void for_each_field(const Problem& problem, const std::function<void(const Field&)>& visit);

/// Whether any law or datum depends on the temperature. Melting does not count.
bool depends_on_temperature(const Problem& problem);

/// Reports that `option` (without its dash) has no effect. `reason` goes on from "-option has no
/// effect ", as in "when no region is nonlocal".
///
/// That is an InputError, unless the option came from a file and one of the options `causes` came
/// from the command line or a later file: then the user has adapted a ready-made file, and the text
/// of a warning is returned.
[[nodiscard]] std::string no_effect(const Problem& problem, const std::string& option,
                                    const std::string& reason,
                                    const std::vector<std::string>& causes);

/// The same for a reason found in the mesh, whose causes are the meshes and the regions' models.
[[nodiscard]] std::string no_effect(const Problem& problem, const std::string& option,
                                    const std::string& reason);

/// Unsets each setting that another one leaves without effect, and adds what `no_effect` says of it
/// to the problem's warnings.
void drop_moot_settings(Problem& problem);

/// Whether a setting is given for all regions, or for any one.
template <class Value>
bool any_region_has(const Problem& problem, std::optional<Value> RegionSettings::*setting) {
  const auto has = [&](const auto& entry) { return (entry.second.*setting).has_value(); };
  return (problem.all_regions.*setting).has_value() || std::ranges::any_of(problem.regions, has);
}

/// Whether any crack has a shape of its own, which is cut into the mesh.
bool carves_cracks(const Problem& problem);

/// Whether any boundary, contact or crack has an emissivity.
bool radiates(const Problem& problem);

/// Moves `contact_resistances` into `contacts`, where the rest of the program looks for them.
Problem with_contacts_merged(Problem problem);

/// The formulas that are set, by the last words of their options.
using NamedFields = std::vector<std::pair<const char*, const Field*>>;
NamedFields fields_of(const BoundarySettings& boundary);
NamedFields fields_of(const ContactSettings& contact);
NamedFields fields_of(const CrackSettings& crack);

/// The formulas of stress, with the last words of their options.
template <class Settings, std::size_t count>
using Members = std::array<std::pair<const char*, std::optional<Field> Settings::*>, count>;
inline constexpr Members<RegionSettings, 10> mechanical_region_members{
    {{"young", &RegionSettings::young},
     {"poisson", &RegionSettings::poisson},
     {"expansion", &RegionSettings::expansion},
     {"stress_free", &RegionSettings::stress_free},
     {"force_x", &RegionSettings::force_x},
     {"force_y", &RegionSettings::force_y},
     {"force_z", &RegionSettings::force_z},
     {"fracture_energy", &RegionSettings::fracture_energy},
     {"strength", &RegionSettings::strength},
     {"weibull", &RegionSettings::weibull}}};
inline constexpr Members<BoundarySettings, 8> mechanical_boundary_members{
    {{"displacement_x", &BoundarySettings::displacement_x},
     {"displacement_y", &BoundarySettings::displacement_y},
     {"displacement_z", &BoundarySettings::displacement_z},
     {"displacement_normal", &BoundarySettings::displacement_normal},
     {"traction_x", &BoundarySettings::traction_x},
     {"traction_y", &BoundarySettings::traction_y},
     {"traction_z", &BoundarySettings::traction_z},
     {"pressure", &BoundarySettings::pressure}}};
inline constexpr Members<ContactSettings, 3> mechanical_contact_members{
    {{"clearance", &ContactSettings::clearance},
     {"fracture_energy", &ContactSettings::fracture_energy},
     {"strength", &ContactSettings::strength}}};

/// Calls `visit(its option, a formula)` for each of those that is set. `for_each_field` leaves them
/// out.
void for_each_mechanical(const Problem& problem,
                         const std::function<void(const std::string&, const Field&)>& visit);

bool has_stress(const Problem& problem);
/// Whether a region or a joint can break.
bool has_fracture(const Problem& problem);

/// The part of `validate` for stress.
void check_mechanical(const Problem& problem);

/// The part of `validate` for kernels, the plain stencil and periodic cells.
void check_nonlocal(const Problem& problem);

/// Whether the horizon is a length of the material, which does not shrink with the mesh.
bool has_true_horizon(const Problem& problem);

/// Whether the kernel is one that the paper does not have.
inline bool has_new_kernel(const Problem& problem) {
  return problem.kernel_formula || problem.kernel > Kernel::inverse;
}

/// Whether something is asked of the operator itself, and not only of a run.
inline bool analyses(const Problem& problem) {
  return problem.effective || problem.eigenvalues || !problem.save_matrices.empty();
}

/// Throws an InputError that begins with the option, which has no dash, and where it was given.
[[noreturn]] void refuse_option(const Problem& problem, const std::string& option,
                                const std::string& complaint);

/// Whether a contact's options leave the temperature without a jump; and the mesh whole.
bool is_perfect(const ContactSettings& contact);
inline bool parts_mesh(const ContactSettings& contact) {
  return !is_perfect(contact) || contact.joint == Joint::free || contact.fracture_energy;
}

/// The option that gives a crack its shape, without its dash.
std::string shape_option(const std::string& name, const CrackSettings& crack);

}  // namespace ltn::problem
