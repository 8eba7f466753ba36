#include "options/table.hpp"

#include "formula/formula.hpp"
#include "ltn/petsc/error.hpp"
#include "text/text.hpp"

namespace ltn::options {
namespace {

// Choices are in the order of their enumerations.
constexpr std::string_view models = "local|nonlocal|collar";
constexpr std::string_view boundary_types = "flux|dirichlet|convection|robin|exterior";
constexpr std::string_view kernels = "constant|inverse|gaussian|conical|fractional|EXPR";
constexpr std::string_view stencils = "monotone|gmls|plain";
constexpr std::string_view couplings = "implicit|explicit";
constexpr std::string_view transmissions = "flux|gradient";
constexpr std::string_view planes = "stress|strain";
constexpr std::string_view joints = "bonded|free";

using P = problem::Problem&;
using V = const Value&;

problem::RegionSettings& region_of(P p, V v) {
  return v.owner.empty() ? p.all_regions : p.regions[v.owner];
}
problem::BoundarySettings& boundary_of(P p, V v) {
  return v.owner.empty() ? p.other_boundaries : p.boundaries[v.owner];
}
problem::Scalar as_scalar(P p, V v) {
  if (v.callable != nullptr)
    throw InputError(
        v.option + " is one number, and cannot be a callable. Give the number, or a formula in h.");
  return formula::scalar_formula(v.option, v.text, p.tables);
}
problem::Field as_field(P p, V v, formula::Uses uses = {}) {
  if (v.callable != nullptr) return field_of_callable(v, formula::variables_of(uses));
  return formula::field_formula(v.option, v.text, uses, p.tables);
}
problem::Field as_field_of_place(P p, V v) {
  return v.callable != nullptr ? field_of_callable(v, {"x", "y", "z", "h", "delta"})
                               : as_field(p, v);
}
formula::ScalarOrField as_property(P p, V v, bool timed = false) {
  if (v.callable != nullptr)
    return timed ? as_field(p, v, {.temperature = true})
                 : field_of_callable(v, {"x", "y", "z", "h", "delta", "u"});
  // A part may have thousands of regions, and to set up the parser takes far longer than this.
  if (const auto number = to_number(v.text)) return problem::Scalar(*number + 0.0);
  return formula::material_formula(v.option, v.text, p.tables, timed);
}
problem::Field as_law(P p, V v) { return as_field(p, v, {.temperature = true}); }
problem::Field as_boundary_law(P p, V v) { return as_field(p, v, {true, true}); }
problem::Field as_face_law(P p, V v) {
  return as_field(p, v, {.temperature = true, .faces = true});
}

void set_either(const formula::ScalarOrField& formula, std::optional<problem::Scalar>& uniform,
                std::optional<problem::Field>& varying) {
  if (const auto* scalar = std::get_if<problem::Scalar>(&formula)) uniform = *scalar;
  if (const auto* field = std::get_if<problem::Field>(&formula)) varying = *field;
}

void set_kernel(P p, V v) {
  if (v.callable != nullptr)
    p.kernel_formula = field_of_callable(v, {"r", "h", "delta"});
  else if (std::ranges::all_of(v.text, is_letter) && v.text != "r")
    p.kernel = static_cast<problem::Kernel>(v.choice(kernels.substr(0, kernels.rfind('|'))));
  else
    p.kernel_formula = formula::kernel_formula(v.option, v.text, p.tables);
}

void set_horizon(P p, V v) {
  p.infinite_horizon = is_one_of(lower_case(v.text), {"infinite", "infinity", "inf"});
  if (p.infinite_horizon) return;
  set_either(v.callable != nullptr ? field_of_callable(v, {"x", "y", "z", "h", "spacing"})
                                   : formula::horizon_formula(v.option, v.text, p.tables),
             p.horizon, p.varying_horizon);
}

void set_conductivity(P p, V v) {
  set_either(as_property(p, v, true), region_of(p, v).conductivity,
             region_of(p, v).varying_conductivity);
}

void set_capacity(P p, V v) {
  set_either(as_property(p, v), region_of(p, v).capacity, region_of(p, v).varying_capacity);
}

void set_probes(P p, V v) {
  const PointList list = v.points();
  p.output.probes = list.numbers;
  p.output.probe_coordinates = list.coordinates;
}

template <std::optional<problem::Scalar> problem::RegionSettings::*member>
void set_number(P p, V v) {
  region_of(p, v).*member = as_scalar(p, v);
}

std::vector<Option> mesh_options() {
  return {
      {"mesh", "FILE", "", "Gmsh, Abaqus, Exodus, MED, VTU or -save_mesh; required",
       [](P p, V v) { p.mesh = v.text; }},
      {"local_mesh", "FILE", "", "a second mesh that supplies the local regions",
       [](P p, V v) { p.local_mesh = v.text; }},
      {"save_mesh", "PATH", "", "check -mesh, write it for all ranks to read together, and stop",
       [](P p, V v) { p.save_mesh = v.text; }},
      {"refine", "K", "0", "uniform refinements", [](P p, V v) { p.refine = v.whole(); }},
      {"nonlocal_refine", "K", "0", "further refinements of the nonlocal side",
       [](P p, V v) { p.nonlocal_refine = v.whole(); }},
      {"local_refine", "K", "0", "further refinements of the local side",
       [](P p, V v) { p.local_refine = v.whole(); }},
      {"axisymmetric", "", "", "a 2D mesh turns about the y axis; x is the radius",
       [](P p, V v) { p.axisymmetric = v.flag(); }}};
}

std::vector<Option> region_options() {
  return {{"region_NAME_model", models, "from the region's name", "which equation holds",
           [](P p, V v) { region_of(p, v).model = static_cast<problem::Model>(v.choice(models)); }},
          {"region_NAME_conductivity", "EXPR", "1", "k; may use x y z t u", set_conductivity},
          {"region_NAME_capacity", "EXPR", "1", "c, per volume; may use x y z u", set_capacity},
          {"region_NAME_source", "EXPR", "0", "f; may use u",
           [](P p, V v) { region_of(p, v).source = as_law(p, v); }},
          {"region_NAME_exact", "EXPR", "", "the exact solution; turns on error norms",
           [](P p, V v) { region_of(p, v).exact = as_field(p, v); }},
          {"region_NAME_initial", "EXPR", "the exact solution, else 0", "u at t = 0",
           [](P p, V v) { region_of(p, v).initial = as_field(p, v); }},
          {"initial_from", "FILE", "", "start from the last state of a result, on any mesh",
           [](P p, V v) { p.initial_from = v.text; }},
          {"collar_value", "EXPR", "the exact solution", "u in the collar regions",
           [](P p, V v) { p.collar_value = as_field(p, v); }}};
}

std::vector<Option> boundary_options() {
  return {{"boundary_NAME_type", boundary_types, "flux", "the condition",
           [](P p, V v) {
             boundary_of(p, v).type = static_cast<problem::BoundaryType>(v.choice(boundary_types));
           }},
          {"boundary_NAME_value", "EXPR", "0, for dirichlet the exact solution", "v",
           [](P p, V v) { boundary_of(p, v).value = as_boundary_law(p, v); }},
          {"boundary_NAME_coefficient", "EXPR", "", "a, for convection and robin",
           [](P p, V v) { boundary_of(p, v).coefficient = as_boundary_law(p, v); }},
          {"boundary_NAME_emissivity", "EXPR", "", "adds radiation to flux or convection",
           [](P p, V v) { boundary_of(p, v).emissivity = as_boundary_law(p, v); }},
          {"boundary_NAME_ambient", "EXPR", "v of convection", "the temperature radiated to",
           [](P p, V v) { boundary_of(p, v).ambient = as_field(p, v, {.normal = true}); }},
          {"absolute_zero", "U", "0", "-273.15 for Celsius",
           [](P p, V v) { p.absolute_zero = v.number(); }},
          {"stefan_boltzmann", "S", "5.670374419e-8", "in the units of the problem",
           [](P p, V v) { p.stefan_boltzmann = v.number(); }}};
}

std::vector<Option> material_options() {
  using R = problem::RegionSettings;
  return {
      {"region_NAME_conductivity_xx", "EXPR", "1", "a tensor that k multiplies",
       set_number<&R::conductivity_xx>},
      {"region_NAME_conductivity_yy", "EXPR", "1", "likewise", set_number<&R::conductivity_yy>},
      {"region_NAME_conductivity_zz", "EXPR", "1", "likewise", set_number<&R::conductivity_zz>},
      {"region_NAME_conductivity_xy", "EXPR", "0", "likewise", set_number<&R::conductivity_xy>},
      {"region_NAME_conductivity_xz", "EXPR", "0", "likewise", set_number<&R::conductivity_xz>},
      {"region_NAME_conductivity_yz", "EXPR", "0", "likewise", set_number<&R::conductivity_yz>},
      {"region_NAME_latent_heat", "EXPR", "0", "of melting, per volume",
       set_number<&R::latent_heat>},
      {"region_NAME_solidus", "EXPR", "", "where melting begins", set_number<&R::solidus>},
      {"region_NAME_liquidus", "EXPR", "the solidus", "where it ends", set_number<&R::liquidus>},
      {"contact_NAME_resistance", "EXPR", "", "jump in u over heat flux, across inner facets",
       [](P p, V v) { p.contacts[v.owner].resistance = as_face_law(p, v); }},
      {"contact_NAME_conductance", "EXPR", "", "its inverse, which may be 0",
       [](P p, V v) { p.contacts[v.owner].conductance = as_face_law(p, v); }},
      {"contact_NAME_emissivity", "EXPR", "", "adds radiation between the two faces",
       [](P p, V v) { p.contacts[v.owner].emissivity = as_face_law(p, v); }},
      {"heater_NAME", "EXPR", "", "power at a point, or per length or area",
       [](P p, V v) { p.heaters[v.owner] = as_law(p, v); }},
      // Tables are read before all other options, whose formulas use them.
      {"table_NAME_columns", "A,B,...", "from the call and the headings",
       "a table's arguments and then its values, by heading or number", [](P, V) {}},
      {"table_NAME", "FILE", "", "a CSV file, as the function NAME in formulas", [](P, V) {}}};
}

std::vector<Option> crack_options() {
  return {{"crack_NAME_points", "X,Y,X,Y,...", "", "a 2D crack, as a polyline",
           [](P p, V v) { p.cracks[v.owner].points = v.points_in_plane(); }},
          {"crack_NAME_mesh", "FILE", "", "a crack or a network, from a Gmsh, STL or CSV file",
           [](P p, V v) { p.cracks[v.owner].mesh = v.text; }},
          {"crack_NAME_segments", "X,Y,X,Y,...", "", "further segments, by both their ends",
           [](P p, V v) { p.cracks[v.owner].segments = v.numbers(); }},
          {"crack_NAME_triangles", "X,Y,Z,...", "", "further triangles, by their three corners",
           [](P p, V v) { p.cracks[v.owner].triangles = v.numbers(); }},
          {"crack_NAME_conductance", "EXPR", "0", "heat flux over the jump in u",
           [](P p, V v) { p.cracks[v.owner].conductance = as_face_law(p, v); }},
          {"crack_NAME_conductivity", "EXPR", "", "of a filling, which conducts across and along",
           [](P p, V v) { p.cracks[v.owner].conductivity = as_face_law(p, v); }},
          {"crack_NAME_aperture", "EXPR", "", "the width of that filling",
           [](P p, V v) { p.cracks[v.owner].aperture = as_face_law(p, v); }},
          {"crack_NAME_emissivity", "EXPR", "", "adds radiation between the two faces",
           [](P p, V v) { p.cracks[v.owner].emissivity = as_face_law(p, v); }},
          {"crack_NAME_opens", "EXPR", "from the start", "the time at which each place of it opens",
           [](P p, V v) { p.cracks[v.owner].opens = as_field_of_place(p, v); }},
          {"crack_refine", "K", "0", "halve the cells K times towards tips and fronts",
           [](P p, V v) { p.crack_refine = v.whole(); }},
          {"nonlocal_where", "EXPR", "", "cells whose centre makes it true become nonlocal",
           [](P p, V v) { p.nonlocal_where = as_field_of_place(p, v); }}};
}

template <std::optional<problem::Field> problem::RegionSettings::*member>
void set_modulus(P p, V v) {
  const formula::ScalarOrField given = as_property(p, v);
  const auto* field = std::get_if<problem::Field>(&given);
  region_of(p, v).*member = field != nullptr ? *field : as_field(p, v);
}

template <std::optional<problem::Field> problem::RegionSettings::*member>
void set_force(P p, V v) {
  region_of(p, v).*member = as_field(p, v);
}

template <std::optional<problem::Field> problem::BoundarySettings::*member>
void set_load(P p, V v) {
  boundary_of(p, v).*member = as_field(p, v, {.normal = true});
}

std::vector<Option> stress_options() {
  using R = problem::RegionSettings;
  using B = problem::BoundarySettings;
  return {
      {"region_NAME_young", "EXPR", "", "E; turns on stress. It may use x y z u",
       set_modulus<&R::young>},
      {"region_NAME_poisson", "EXPR", "", "Poisson's ratio", set_modulus<&R::poisson>},
      {"region_NAME_expansion", "EXPR", "0", "alpha: the thermal strain is alpha (u - u0)",
       set_modulus<&R::expansion>},
      {"region_NAME_stress_free", "EXPR", "the initial state", "u0",
       [](P p, V v) { region_of(p, v).stress_free = as_field_of_place(p, v); }},
      {"region_NAME_force_x", "EXPR", "0", "per volume", set_force<&R::force_x>},
      {"region_NAME_force_y", "EXPR", "0", "likewise", set_force<&R::force_y>},
      {"region_NAME_force_z", "EXPR", "0", "likewise", set_force<&R::force_z>},
      {"plane", planes, "", "what a 2D part is free of; required without -axisymmetric",
       [](P p, V v) { p.plane = static_cast<problem::Plane>(v.choice(planes)); }},
      {"boundary_NAME_displacement_x", "EXPR", "", "holds a boundary, or a physical point",
       set_load<&B::displacement_x>},
      {"boundary_NAME_displacement_y", "EXPR", "", "likewise", set_load<&B::displacement_y>},
      {"boundary_NAME_displacement_z", "EXPR", "", "likewise", set_load<&B::displacement_z>},
      {"boundary_NAME_displacement_normal", "EXPR", "", "outwards; the boundary may slide",
       set_load<&B::displacement_normal>},
      {"boundary_NAME_traction_x", "EXPR", "0", "force per area", set_load<&B::traction_x>},
      {"boundary_NAME_traction_y", "EXPR", "0", "likewise", set_load<&B::traction_y>},
      {"boundary_NAME_traction_z", "EXPR", "0", "likewise", set_load<&B::traction_z>},
      {"boundary_NAME_pressure", "EXPR", "0", "on a boundary, or in a crack",
       set_load<&B::pressure>},
      {"contact_NAME_joint", joints, "bonded", "free faces part and slide",
       [](P p, V v) { p.contacts[v.owner].joint = static_cast<problem::Joint>(v.choice(joints)); }},
      {"contact_NAME_clearance", "EXPR", "0", "a gap between free faces that the mesh leaves out",
       [](P p, V v) { p.contacts[v.owner].clearance = as_field_of_place(p, v); }}};
}

std::vector<Option> fracture_options() {
  return {
      {"region_NAME_fracture_energy", "EXPR", "", "G; the region can then break, and is nonlocal",
       [](P p, V v) { region_of(p, v).fracture_energy = as_field_of_place(p, v); }},
      {"region_NAME_strength", "EXPR", "", "the tensile stress at which a crack starts",
       [](P p, V v) { region_of(p, v).strength = as_field_of_place(p, v); }},
      {"region_NAME_weibull", "M", "", "the modulus of scatter in that, from point to point",
       [](P p, V v) { region_of(p, v).weibull = as_field_of_place(p, v); }},
      {"seed", "N", "0", "of that scatter", [](P p, V v) { p.seed = v.whole(); }},
      {"contact_NAME_fracture_energy", "EXPR", "", "G of a bonded joint",
       [](P p, V v) { p.contacts[v.owner].fracture_energy = as_field_of_place(p, v); }},
      {"contact_NAME_strength", "EXPR", "", "and its strength",
       [](P p, V v) { p.contacts[v.owner].strength = as_field_of_place(p, v); }},
      {"fracture_conductance", "EXPR", "0", "across cracks that have grown; may use gap",
       [](P p, V v) { p.fracture_conductance = as_face_law(p, v); }},
      {"fracture_lines", "X,Y[,Z],...", "", "the ends of segments along which to count cracks",
       [](P p, V v) { p.output.fracture_lines = v.points().numbers; }}};
}

std::vector<Option> method_options() {
  return {
      {"horizon", "infinite|EXPR", "3.2*spacing, in 3D 2.2*spacing", "delta", set_horizon},
      {"kernel", kernels, "constant", "J; a formula is one in r and delta", set_kernel},
      {"kernel_s", "S", "", "the order of the fractional kernel, between 0 and 1",
       [](P p, V v) { p.kernel_s = v.number(); }},
      {"stencil", stencils, "monotone", "corrected bonds, the published rows, or J as it is",
       [](P p, V v) { p.stencil = static_cast<problem::Stencil>(v.choice(stencils)); }},
      {"order", "1|2", "1", "degree of the finite elements", [](P p, V v) { p.order = v.whole(); }},
      {"coupling", couplings, "implicit", "explicit takes fixed backward Euler steps",
       [](P p, V v) { p.coupling = static_cast<problem::Coupling>(v.choice(couplings)); }},
      {"transmission", transmissions, "flux", "what is continuous across the interface",
       [](P p, V v) {
         p.transmission = static_cast<problem::Transmission>(v.choice(transmissions));
       }},
      {"beta", "auto|EXPR", "auto", "the Robin coefficient of explicit coupling",
       [](P p, V v) {
         if (lower_case(v.text) != "auto") p.beta = as_scalar(p, v);
       }},
      {"beta_mesh", "FILE", "-mesh, unrefined", "the mesh on which explicit coupling picks beta",
       [](P p, V v) { p.beta_mesh = v.text; }},
      {"beta_scan", "A,B,...", "", "values of beta*h at which to find the spectral radius",
       [](P p, V v) { p.beta_scan = v.numbers(); }}};
}

std::vector<Option> analysis_options() {
  return {{"periodic", "A:B,C:D,...", "", "pairs of boundaries that are joined",
           [](P p, V v) { p.periodic = v.pairs(); }},
          {"effective", "", "", "report the conductivity of a periodic cell as a whole",
           [](P p, V v) { p.effective = v.flag(); }},
          {"eigenvalues", "N", "", "report the N slowest rates of decay",
           [](P p, V v) { p.eigenvalues = v.whole(); }},
          {"save_matrices", "PREFIX", "", "write conduction and mass in PETSc's binary form",
           [](P p, V v) { p.save_matrices = v.text; }}};
}

std::vector<Option> time_options() {
  const auto set_final_time = [](P p, V v) { p.final_time = as_scalar(p, v); };
  const auto set_dt = [](P p, V v) { p.dt = as_scalar(p, v); };
  return {{"final_time", "EXPR", "1", "the run ends exactly here; 0 takes no step", set_final_time},
          {"dt", "EXPR", "final_time/100", "a fixed step, unless -ts_adapt_type asks otherwise",
           set_dt},
          {"steady", "", "", "solve for the steady state", [](P p, V v) { p.steady = v.flag(); }},
          {"events", "T1,T2,...", "the jumps found in formulas", "further times at which data jump",
           [](P p, V v) { p.events = v.numbers(); }},
          {"ts_max_time", "EXPR", "", "overrides -final_time", set_final_time},
          {"ts_dt", "EXPR", "", "overrides -dt", set_dt}};
}

std::vector<Option> result_options() {
  return {
      {"output", "PREFIX", "", "write fields to PREFIX.h5 and PREFIX.xdmf",
       [](P p, V v) { p.output.prefix = v.text; }},
      {"output_every", "N", "first and last state", "steps between saved states",
       [](P p, V v) { p.output.every = v.whole(); }},
      {"probes", "X,Y[,Z],...", "", "points to sample; their history goes to PREFIX.probes.csv",
       set_probes},
      {"report", "PATH", "", "write the JSON report", [](P p, V v) { p.output.report = v.text; }},
      {"checkpoint", "PATH", "", "write a checkpoint at the end, and on SIGUSR1 and SIGTERM",
       [](P p, V v) { p.output.checkpoint = v.text; }},
      {"checkpoint_every", "N", "", "steps between checkpoints",
       [](P p, V v) { p.output.checkpoint_every = v.whole(); }},
      {"checkpoint_seconds", "S", "", "seconds between checkpoints",
       [](P p, V v) { p.output.checkpoint_seconds = v.number(); }},
      {"restart", "PATH", "", "go on from a checkpoint, given the same problem options",
       [](P p, V v) { p.restart = v.text; }},
      {"mpiio_hints", "KEY=VALUE,...", "", "hints for MPI-IO, on every HDF5 file"},
      {"no_output", "", "", "write no fields, probe history or checkpoint, whatever else is set"},
      {"quiet", "", "", "print only warnings and errors",
       [](P p, V v) { p.output.quiet = v.flag(); }}};
}

std::vector<Option> program_options() {
  return {{"options_file", "FILE", "", "read options from a file"},
          {"options_file_yaml", "FILE", "", "read options from a YAML file"},
          {"options_string_yaml", "TEXT", "", "read options from YAML text"},
          {"prefix_push", "TEXT", "", "put TEXT before the names of the options that follow"},
          {"prefix_pop", "", "", "end the last -prefix_push"},
          {"skip_petscrc", "", "", "do not read PETSc's start-up files"},
          {"dry_run", "", "", "check all input, print sizes and memory, and stop",
           [](P p, V v) { p.dry_run = v.flag(); }},
          {"memory_limit_mb", "M", "what the nodes have",
           "refuse a run that needs more, over all ranks",
           [](P p, V v) { p.memory_limit_mb = v.number(); }},
          {"help", "", "", "print the equations and options, and stop"},
          {"help_petsc", "", "", "list the options of PETSc and SLEPc as the run meets them"},
          {"version", "", "", "print the version, and stop"}};
}

}  // namespace

const std::vector<OptionGroup>& option_groups() {
  static const std::vector<OptionGroup> groups{
      {"Meshes", mesh_options()},
      {"Regions (leave out region_NAME_ to set all, as in -source)", region_options()},
      {"Boundaries (leave out NAME_ to set all others, as in -boundary_type)", boundary_options()},
      {"Materials, contacts and heaters", material_options()},
      {"Cracks and islands", crack_options()},
      {"Stress", stress_options()},
      {"Fracture", fracture_options()},
      {"Method", method_options()},
      {"Periodic cells, modes and matrices", analysis_options()},
      {"Time", time_options()},
      {"Results", result_options()},
      {"Program", program_options()}};
  return groups;
}

}  // namespace ltn::options
