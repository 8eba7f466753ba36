#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "ltn/problem/field.hpp"

namespace ltn::problem {

enum class Model { local, nonlocal, collar };
enum class BoundaryType { flux, dirichlet, convection, robin, exterior };
enum class Kernel { constant, inverse, gaussian, conical, fractional };
enum class Stencil { monotone, gmls, plain };
enum class Coupling { implicit, lagged };  // lagged is -coupling explicit
enum class Transmission { flux, gradient };
enum class Plane { stress, strain };
enum class Joint { bonded, free };

/// What is set for one region, or for all. What is unset falls back to `Problem::all_regions`.
struct RegionSettings {
  std::optional<Model> model;
  std::optional<Scalar> conductivity;
  std::optional<Scalar> capacity;
  std::optional<Field> source;
  std::optional<Field> exact;
  std::optional<Field> initial;

  /// In place of `conductivity` and `capacity`, for ones that vary with place or temperature.
  std::optional<Field> varying_conductivity{};
  std::optional<Field> varying_capacity{};
  /// A tensor that the conductivity multiplies.
  std::optional<Scalar> conductivity_xx{}, conductivity_yy{}, conductivity_zz{};
  std::optional<Scalar> conductivity_xy{}, conductivity_xz{}, conductivity_yz{};
  std::optional<Scalar> latent_heat{}, solidus{}, liquidus{};

  std::optional<Field> young{}, poisson{}, expansion{}, stress_free{};
  std::optional<Field> force_x{}, force_y{}, force_z{};
  std::optional<Field> fracture_energy{}, strength{}, weibull{};
};

/// What is set for one named boundary, or for all outer facets that have no settings of their own.
struct BoundarySettings {
  std::optional<BoundaryType> type;
  std::optional<Field> value;
  std::optional<Field> coefficient;
  std::optional<Field> emissivity{};
  std::optional<Field> ambient{};

  std::optional<Field> displacement_x{}, displacement_y{}, displacement_z{}, displacement_normal{};
  std::optional<Field> traction_x{}, traction_y{}, traction_z{}, pressure{};
};

/// What crosses between the two faces of a contact.
struct ContactSettings {
  std::optional<Field> resistance;
  std::optional<Field> conductance;
  std::optional<Field> emissivity;
  std::optional<Joint> joint{};
  std::optional<Field> clearance{};  ///< a gap between free faces that the mesh leaves out
  std::optional<Field> fracture_energy{}, strength{};
};

/// A crack. Without a shape of its own, it is the group of facets of its name.
struct CrackSettings {
  std::vector<double> points;  ///< x and y of each corner of a polyline
  std::string mesh;
  std::optional<Field> conductance;
  /// The time at which each place opens. For `Simulation::open_crack` alone, give one like 1e30.
  std::optional<Field> opens;

  std::optional<Field> conductivity{}, aperture{};  ///< of a filling
  std::optional<Field> emissivity{};
  std::vector<double> segments{};   ///< x and y of both ends of each
  std::vector<double> triangles{};  ///< x, y and z of the three corners of each

  bool has_shape() const {
    return !points.empty() || !mesh.empty() || !segments.empty() || !triangles.empty();
  }
};

struct Output {
  std::string prefix;  ///< empty: no fields are written
  std::optional<int> every;
  std::vector<double> probes;  ///< coordinates, as many for each probe as the mesh has dimensions
  std::string report;
  std::string checkpoint;
  std::optional<int> checkpoint_every;
  std::optional<double> checkpoint_seconds;
  bool quiet = false;  ///< print warnings only
  /// How many coordinates each probe has, if they were given point by point. In 2D, 3 needs z = 0.
  int probe_coordinates = 0;
  std::vector<double> fracture_lines{};  ///< the coordinates of both ends of each
};

/// Where an option was given.
struct Origin {
  std::string place;  ///< such as "cross.opts:12"; empty for the command line
  int source = 0;     ///< 0 for the command line, and a number of its own for each file or variable
  int order = 0;      ///< larger for an option that was read later
};

/// Everything that defines a run. Members carry the names of the program's options, and an unset
/// one takes that option's default.
struct Problem {
  std::string mesh;
  std::string local_mesh;
  int refine = 0;
  int nonlocal_refine = 0;
  int local_refine = 0;

  RegionSettings all_regions;
  std::map<std::string, RegionSettings> regions;  ///< by physical name or tag number
  BoundarySettings other_boundaries;
  std::map<std::string, BoundarySettings> boundaries;  ///< by physical name or tag number
  std::optional<Field> collar_value;

  std::optional<Scalar> horizon;
  Kernel kernel = Kernel::constant;
  Stencil stencil = Stencil::monotone;
  int order = 1;

  Coupling coupling = Coupling::implicit;
  Transmission transmission = Transmission::flux;
  std::optional<Scalar> beta;  ///< unset: chosen automatically
  std::string beta_mesh;
  std::vector<double> beta_scan;

  Scalar final_time = 1.0;
  std::optional<Scalar> dt;
  bool steady = false;

  Output output;
  std::string restart;
  bool dry_run = false;
  std::optional<double> memory_limit_mb;  ///< for all ranks together; unset: what the nodes have

  /// Each option that the user gave, without its dash, with its value; copied into the report.
  std::map<std::string, std::string> options;
  std::map<std::string, Origin> origins;   ///< of each of `options`
  std::vector<std::string> options_files;  ///< those that were read
  std::vector<std::string> warnings;       ///< about the options, for the run to print

  /// In place of `horizon`, for one that depends on the place or on `Places::spacings`.
  std::optional<Field> varying_horizon{};

  std::vector<double> events{};
  std::map<std::string, Field> contact_resistances{};  ///< short for `contacts[NAME].resistance`
  std::map<std::string, Field> heaters{};              ///< by physical name or tag number
  std::map<std::string, Table> tables{};               ///< those that the fields use, by name
  bool axisymmetric = false;
  std::optional<double> absolute_zero{};
  std::optional<double> stefan_boltzmann{};

  std::map<std::string, CrackSettings> cracks{};
  std::optional<Field> nonlocal_where{};

  std::string save_mesh{};

  double reading_seconds = 0;  ///< spent on options and tables; the report's total includes it

  std::map<std::string, ContactSettings> contacts{};  ///< by physical name or tag number
  int crack_refine = 0;
  std::string initial_from{};
  std::optional<Plane> plane{};
  std::optional<Field> fracture_conductance{};
  std::optional<int> seed{};

  std::optional<Field> kernel_formula{};  ///< in place of `kernel`; see `Field::of_distance`
  std::optional<double> kernel_s{};
  bool infinite_horizon = false;  ///< in place of `horizon`
  std::vector<std::array<std::string, 2>> periodic{};
  bool effective = false;
  std::optional<int> eigenvalues{};
  std::string save_matrices{};
};

}  // namespace ltn::problem
