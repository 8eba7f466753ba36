#include "run/recorder.hpp"

#include <fmt/format.h>

#include "heat/flux.hpp"
#include "io/paths.hpp"
#include "io/probes.hpp"
#include "model/start.hpp"
#include "run/stress_results.hpp"

namespace ltn::run {

Recorder::Recorder(const setup::CheckedProblem& checked, const DiscreteProblem& discrete,
                   const io::Report& figures)
    : checked_(checked),
      discrete_(discrete),
      figures_(figures),
      output_(checked.problem.output),
      probes_(discrete.discretisation, checked.probes) {
  const petsc::Phases::Scope scope(&checked.phases, "output");
  if (checked.restart && checked.restart->extra.contains("meshes before"))
    meshes_before_ = static_cast<int>(checked.restart->extra.at("meshes before"));
  if (!output_.prefix.empty() || !output_.checkpoint.empty() || checked.restart)
    ordering_.emplace(checked.comm, discrete.discretisation.nonlocal().side,
                      discrete.discretisation.local().side);
}

bool Recorder::fields_due(std::int64_t step) const {
  return step == 0 || (output_.every && step % *output_.every == 0);
}

void Recorder::check_probe_history(const model::State& state) const {
  // Release 0.1 read its probes in another way, and its checkpoints have no heat account.
  const bool released = checked_.restart && !checked_.restart->extra.contains("heat since");
  std::vector<io::KnownProbes> known;
  const auto add = [&](double time, Vec u) {
    const std::array<double, 2> range = petsc::extremes(u);
    known.push_back(
        {time, probes_.values(u),
         1e-9 * petsc::norm(u, NORM_INFINITY) + (released ? 0.1 * (range[1] - range[0]) : 0)});
  };
  add(state.time(), state.u());
  if (ordering_)
    if (const auto last = io::FieldFile::last_state(output_.prefix, *ordering_))
      add(last->first, last->second);
  io::check_probe_origin(checked_.comm, output_.prefix, known);
}

io::Derived Recorder::derived(const model::State& state) const {
  const space::Discretisation& d = discrete_.discretisation;
  const auto on_both_sides = [&d](auto function) {
    return [&d, function](double time, Vec solution) {
      const space::ReadFields u(d.layout(), solution);
      return std::array{function(d.nonlocal(), time, u[space::cloud_side]),
                        function(d.local(), time, u[space::cell_side])};
    };
  };
  const auto flux = [](const domain::Medium& medium, double time, Vec u) {
    return io::components_of(heat::nodal_flux(medium, time, u), medium.domain.dimension);
  };
  const auto liquid = [](const domain::Medium& medium, double, Vec u) {
    return heat::liquid_fraction(medium, u);
  };
  const heat::Equation& equation = *discrete_.equation;
  io::Derived result{{{{"flux", d.domain().dimension}, on_both_sides(flux)}}};
  if (d.has_melting()) result.fields.push_back({{"liquid_fraction"}, on_both_sides(liquid)});
  if (!checked_.problem.cracks.empty())
    result.fields.push_back({{"crack"}, [&equation, &state](double time, Vec) {
                               return equation.cracks.open_nodes(time, state.arrays);
                             }});
  if (discrete_.solid)
    std::ranges::copy(stress_fields(*discrete_.solid, d, state), std::back_inserter(result.fields));
  if (!checked_.problem.steady)
    result.content = [&equation](Vec u) { return heat::content_of(equation.model, u); };
  return result;
}

void Recorder::start_fields(const model::State& state, std::optional<double> kept_time) {
  const space::Discretisation& d = discrete_.discretisation;
  fields_.emplace(output_.prefix, *ordering_, d.domain(), d.nonlocal().side, d.local().side,
                  checked_.identity, derived(state), kept_time);
}

void Recorder::write_series(const std::string& ending,
                            std::span<const petsc::Vector> fields) const {
  if (output_.prefix.empty()) return;
  const petsc::Phases::Scope scope(&checked_.phases, "output");
  const space::Discretisation& d = discrete_.discretisation;
  io::FieldFile file(output_.prefix + ending, ordering_.value(), d.domain(), d.nonlocal().side,
                     d.local().side, checked_.identity, {});
  for (int k = 1; k <= std::ssize(fields); ++k) file.write(k, k, fields[k - 1]);
}

void Recorder::take_over(Recorder& before, const model::State& theirs, const model::State& state) {
  const petsc::Phases::Scope scope(&checked_.phases, "output");
  io::remove_report(checked_.comm, output_);
  meshes_before_ = before.meshes_before_ + 1;
  probe_file_ = std::move(before.probe_file_);
  heat_file_ = std::move(before.heat_file_);
  solid_file_ = std::move(before.solid_file_);
  if (before.fields_) {
    before.write_fields(theirs);
    before.fields_->rename(fmt::format("{}.before_crack_{}", output_.prefix, meshes_before_));
  }
  // An older checkpoint would not fit the new fields.
  if (!output_.checkpoint.empty()) write_checkpoint(state, false);
  if (!before.fields_) return;
  start_fields(state, std::nullopt);
  write_fields(state);
}

void Recorder::open(const model::State& state) {
  const petsc::Phases::Scope scope(&checked_.phases, "output");
  const bool has_files = !output_.prefix.empty();
  const bool steady = checked_.problem.steady;
  const std::string heat_path = io::heat_path(output_.prefix);
  if (has_files && checked_.restart) {
    if (!steady) io::HistoryFile::check_resumable(checked_.comm, heat_path, io::heat_header);
    if (!checked_.probes.empty()) check_probe_history(state);
  }
  io::remove_report(checked_.comm, output_);
  if (!has_files) return;
  std::optional<double> kept_time;
  std::optional<double> kept_fields;
  if (checked_.restart) {
    // A run that was stopped saved its last state out of turn; without it the files end up as if
    // the run had never stopped.
    kept_time = state.time();
    kept_fields =
        state.time() * (checked_.restart->extra.contains("out_of_turn") ? 1 - 1e-13 : 1 + 1e-13);
  } else {
    io::HistoryFile::remove_stale(checked_.comm, io::probes_path(output_.prefix), "time,u(");
    io::HistoryFile::remove_stale(checked_.comm, heat_path, io::heat_header);
    io::HistoryFile::remove_stale(checked_.comm, io::solid_path(output_.prefix), io::solid_header);
  }
  start_fields(state, kept_fields);
  const bool resumed = !fields_->empty();
  if (!resumed || fields_due(state.history.steps)) write_fields(state);
  if (!checked_.probes.empty())
    probe_file_.emplace(checked_.comm, io::probes_path(output_.prefix),
                        io::probe_header(checked_.probes, checked_.unrefined.domain.dimension),
                        kept_time);
  // The fields say which problem they are of, and the heat history beside them does not.
  if (!steady)
    heat_file_.emplace(checked_.comm, heat_path, io::heat_header,
                       resumed ? kept_time : std::nullopt);
  if (discrete_.solid)
    solid_file_.emplace(checked_.comm, io::solid_path(output_.prefix),
                        stress_header(*discrete_.solid, checked_.unrefined.domain.dimension),
                        resumed ? kept_time : std::nullopt);
  write_histories(state);
}

void Recorder::write_histories(const model::State& state) {
  if (solid_file_)
    solid_file_->write(state.time(), stress_line(*discrete_.solid, state.at(state.time()),
                                                 checked_.unrefined.domain.dimension));
  if (probe_file_) probe_file_->write(state.time(), probes_.values(state.u()));
  if (!heat_file_) return;
  const model::Balance heat = state.account.balance();
  heat_file_->write(state.time(), std::array{heat.supplied, heat.leaving, heat.stored});
}

void Recorder::write_fields(const model::State& state) {
  if (fields_) fields_->write(state.history.steps, state.time(), state.u());
}

void Recorder::record(const model::State& state) {
  const std::int64_t steps = state.history.steps;
  const petsc::Phases::Scope scope(&checked_.phases, "output");
  write_histories(state);
  if (fields_due(steps)) write_fields(state);
  if (output_.checkpoint.empty()) return;
  const bool counted = output_.checkpoint_every && steps % *output_.checkpoint_every == 0;
  const bool timed =
      output_.checkpoint_seconds &&
      petsc::any(checked_.comm, MPI_Wtime() - last_checkpoint_ >= *output_.checkpoint_seconds);
  if (counted || timed) write_checkpoint(state, false);
}

void Recorder::close(const model::State& state, bool stopped) {
  const petsc::Phases::Scope scope(&checked_.phases, "output");
  // A job that is about to be killed needs its checkpoint most.
  if (!output_.checkpoint.empty()) write_checkpoint(state, stopped);
  write_fields(state);
}

void Recorder::write_checkpoint(const model::State& state, bool stopped) {
  const model::History& history = state.history;
  const solve::Schedule& schedule = discrete_.schedule;
  io::CheckpointHeader header{history.steps,
                              state.time(),
                              history.next_step,
                              figures_.beta.value_or(0),
                              discrete_.discretisation.scales().delta,
                              history.times,
                              model::numbers_of(state),
                              checked_.identity,
                              checked_.added};
  if (meshes_before_ > 0) header.extra["meshes before"] = meshes_before_;
  header.extra["dt"] = schedule.dt;
  if (figures_.spectral_radius) header.extra["spectral_radius"] = *figures_.spectral_radius;
  if (stopped && !fields_due(history.steps)) header.extra["out_of_turn"] = 1;
  // A run that is extended after its end takes whole steps from there.
  header.extra["origin"] = schedule.has_ended(state.time()) ? state.time() : schedule.origin;
  if (schedule.is_event(state.time())) header.extra["jumps"] = 1;
  const std::vector<Vec> solutions(history.solutions.begin(), history.solutions.end());
  io::write_checkpoint(output_.checkpoint, *ordering_, header, solutions, state.arrays);
  last_checkpoint_ = MPI_Wtime();
}

}  // namespace ltn::run
