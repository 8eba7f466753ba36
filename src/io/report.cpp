#include "ltn/io/report.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

#include "files/disk.hpp"
#include "ltn/petsc/error.hpp"

namespace ltn::io {
namespace {

using Json = nlohmann::ordered_json;

template <class T>
void put(Json& object, const char* key, const std::optional<T>& value) {
  if (value) object[key] = *value;
}

void put_unless_empty(Json& object, const char* key, const Json& value) {
  if (!value.empty()) object[key] = value;
}

Json unknowns_json(const Report::Unknowns& unknowns) {
  Json json;
  put(json, "nonlocal", unknowns.nonlocal);
  put(json, "local", unknowns.local);
  return json;
}

Json norms_json(const std::optional<Report::Norms>& norms) {
  return norms ? Json{{"max", norms->max}, {"l2", norms->l2}} : Json();
}

Json errors_json(const Report::Errors& errors) {
  Json json;
  put_unless_empty(json, "nonlocal", norms_json(errors.nonlocal));
  put_unless_empty(json, "local", norms_json(errors.local));
  return json;
}

Json range_json(const Report::Range& range) { return {{"min", range.min}, {"max", range.max}}; }

Json heat_json(const Report::Heat& heat) {
  Json json{{"supplied", heat.supplied},
            {"leaving", heat.leaving},
            {"stored", heat.stored},
            {"imbalance", heat.imbalance},
            {"residual", heat.residual}};
  if (heat.since != 0) json["since"] = heat.since;
  return json;
}

Json vector_json(const Point& x, int dimension) {
  return dimension == 2 ? Json{x.x, x.y} : Json{x.x, x.y, x.z};
}

void add_solid(const Report::Solid& solid, int dimension, Json& json) {
  for (const Point& displacement : solid.displacements)
    json["displacement"]["probes"].push_back(vector_json(displacement, dimension));
  Json stress;
  for (const auto& [xx, yy, zz, xy, xz, yz] : solid.stresses)
    stress["probes"].push_back(
        {{"xx", xx}, {"yy", yy}, {"zz", zz}, {"xy", xy}, {"xz", xz}, {"yz", yz}});
  const auto peak_json = [&](const Report::Peak& peak) {
    return Json{
        {"value", peak.value}, {"at", vector_json(peak.at, dimension)}, {"time", peak.time}};
  };
  stress["max_principal"] = peak_json(solid.max_principal);
  stress["max_von_mises"] = peak_json(solid.max_von_mises);
  stress["energy"] = solid.energy;
  stress["work"] = solid.work;
  stress["solves"] = solid.solves;
  stress["iterations"] = solid.iterations;
  json["stress"] = stress;
  for (const auto& [name, force] : solid.forces)
    json["force"][name] = vector_json(force, dimension);
  put_unless_empty(json, "peak_force", solid.peak_forces);
}

Json crack_json(const Report::Crack& crack, int dimension) {
  Json json{{"open", crack.open}, {"max_jump", crack.max_jump}, {"heat_flow", crack.heat_flow}};
  put(json, "given", crack.given);
  if (!crack.tips) return json;
  json["tips"] = Json::array();
  for (const Report::Tip& tip : *crack.tips) {
    json["tips"].push_back({{"at", vector_json(tip.at, dimension)},
                            {"K_I", tip.K_I},
                            {"K_II", tip.K_II},
                            {"K_III", tip.K_III},
                            {"G", tip.G}});
    if (!tip.near.empty()) json["tips"].back()["near"] = tip.near;
  }
  return json;
}

Json seconds_json(const Report::Seconds& seconds) {
  return {{"mesh", seconds.mesh},       {"neighbours", seconds.neighbours},
          {"weights", seconds.weights}, {"assembly", seconds.assembly},
          {"beta", seconds.beta},       {"solve", seconds.solve},
          {"output", seconds.output},   {"total", seconds.total}};
}

/// Counts are written as integers.
Json counts_json(const std::map<std::string, double>& numbers) {
  Json json;
  for (const auto& [name, value] : numbers) {
    const bool whole = std::abs(value) < 0x1p53 && value == std::round(value);
    json[name] = whole ? Json(static_cast<std::int64_t>(value)) : Json(value);
  }
  return json;
}

}  // namespace

std::string to_json(const Report& report) {
  Json json;
  json["status"] = report.status == Report::Status::finished ? "finished" : "stopped";
  json["version"] = report.version;
  json["ranks"] = report.ranks;
  json["dimension"] = report.dimension;
  json["options"] = report.options;
  json["h"] = report.h;
  put(json, "horizon", report.horizon);
  put(json, "horizon_range", report.horizon_range);
  put(json, "element_share", report.element_share);
  if (report.weights)
    json["weights"] = {{"iterations", report.weights->iterations},
                       {"patch_error", report.weights->patch_error},
                       {"bonds", report.weights->bonds},
                       {"given_up", report.weights->given_up}};
  put(json, "beta", report.beta);
  put(json, "steps", report.steps);
  put(json, "time", report.time);
  put(json, "spectral_radius", report.spectral_radius);
  put_unless_empty(json, "beta_scan", report.beta_scan);
  put_unless_empty(json, "unknowns", unknowns_json(report.unknowns));
  json["nonzeros"] = report.nonzeros;
  put_unless_empty(json, "error", errors_json(report.error));
  if (report.range) json["range"] = range_json(*report.range);
  for (const auto& [name, range] : report.boundary_range)
    json["boundary_range"][name] = range_json(range);
  put_unless_empty(json, "probes", report.probes);
  put_unless_empty(json, "heat_flow", report.heat_flow);
  put_unless_empty(json, "eigenvalues", report.eigenvalues);
  put_unless_empty(json, "effective_conductivity", report.effective_conductivity);
  put(json, "liquid_volume", report.liquid_volume);
  for (const auto& [name, crack] : report.cracks)
    json["cracks"][name] = crack_json(crack, report.dimension);
  if (report.solid) add_solid(*report.solid, report.dimension, json);
  if (const auto& fracture = report.fracture)
    json["fracture"] = {{"energy", fracture->energy},
                        {"first_time", fracture->first_time ? Json(*fracture->first_time) : Json()},
                        {"crossings", fracture->crossings},
                        {"bond_share", fracture->bond_share},
                        {"solves", fracture->solves}};
  if (report.heat) json["heat"] = heat_json(*report.heat);
  if (report.iterations)
    json["iterations"] = {{"mean", report.iterations->mean}, {"max", report.iterations->max}};
  if (report.newton)
    json["newton"] = {{"iterations", report.newton->iterations}, {"cuts", report.newton->cuts}};
  json["seconds"] = seconds_json(report.seconds);
  if (report.solid) json["seconds"]["stress"] = report.seconds.stress;
  json["memory_mb"] = report.memory_mb;
  put_unless_empty(json, "parallel", counts_json(report.parallel));
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

void write_report(MPI_Comm comm, const std::string& path, const Report& report) {
  petsc::on_root(comm, [&] { disk::write_file(path, to_json(report)); });
}

}  // namespace ltn::io
