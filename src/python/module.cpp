// The compiled half of the Python module. ltn/__init__.py gives it the form that users see.

#include <pybind11/functional.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <slepcsys.h>

#include "ltn/ltn.hpp"
#include "options/options.hpp"
#include "petsc/comm.hpp"
#include "petsc/exchange.hpp"
#include "petsc/handle.hpp"
#include "petsc/options.hpp"
#include "text/names.hpp"

namespace {

namespace py = pybind11;
using namespace ltn;
using petsc::check;

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

Array array_of(std::span<const double> values) { return Array(std::ssize(values), values.data()); }

Array array_of(std::span<const Point> points) {
  Array result({std::ssize(points), py::ssize_t{3}});
  double* out = result.mutable_data();
  for (const Point& point : points)
    out = std::ranges::copy(std::array{point.x, point.y, point.z}, out).out;
  return result;
}

/// `formula` is an ltn._formulas.Formula, which answers a failure with a message. Its Python
/// simulation owns it: the garbage collector could not see a cycle through a reference from here.
options::Callable callable_of(py::handle formula) {
  return {[formula](const problem::Places& at, std::span<double> values) {
            if (values.empty()) return;
            const py::object answer = formula(
                values.size(), array_of(at.points), array_of(at.normals), at.time,
                array_of(at.temperatures),
                py::make_tuple(array_of(at.jumps), array_of(at.gaps), array_of(at.pressures)),
                array_of(at.distances.empty() ? at.spacings : at.distances), at.scales.h,
                at.scales.delta);
            if (py::isinstance<py::str>(answer)) throw InputError(answer.cast<std::string>());
            std::copy_n(answer.cast<Array>().data(), values.size(), values.begin());
          },
          formula.attr("variables").cast<std::vector<std::string>>(),
          formula.attr("may_ignore_time").cast<bool>()};
}

options::Callables callables_of(const std::map<std::string, py::object>& formulas) {
  options::Callables callables;
  for (const auto& [text, formula] : formulas) callables.emplace(text, callable_of(formula));
  return callables;
}

/// A simulation with its own communicator and its own PETSc options.
class Run {
 public:
  explicit Run(std::optional<MPI_Fint> comm) {
    check(MPI_Comm_dup(comm ? MPI_Comm_f2c(*comm) : MPI_COMM_WORLD, &comm_));
    check(PetscOptionsCreate(&options_));
    rank_ = petsc::rank(comm_);
    size_ = petsc::size(comm_);
  }
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  /// Collective. The Python half calls it, at a moment that the ranks agree on.
  void close() {
    if (options_ == nullptr) return;
    int ended = 0;
    MPI_Finalized(&ended);
    if (ended != 0 || PetscFinalizeCalled) {  // by the script, so nothing can be freed
      static_cast<void>(simulation_.release());
      options_ = nullptr;
      return;
    }
    {
      const petsc::OptionsInForce own(options_);
      simulation_.reset();
    }
    static_cast<void>(PetscOptionsDestroy(&options_));
    MPI_Comm_free(&comm_);
  }

  void start(const std::vector<std::string>& arguments,
             const std::map<std::string, py::object>& formulas) {
    const options::Request request =
        options::read_options(comm_, arguments, callables_of(formulas));
    tables_ = request.problem.tables;
    if (request.help || request.version)
      throw InputError("help and version are for the program. Run ltn -help, or read __version__.");
    for (const auto& [name, value] : request.petsc_options)
      check(PetscOptionsSetValue(options_, name.c_str(), value.empty() ? nullptr : value.c_str()));
    const petsc::OptionsInForce own(options_);
    petsc::agree_after_collective(
        comm_, [&] { simulation_ = std::make_unique<Simulation>(comm_, request.problem); });
  }

  /// For what needs no other rank, and changes nothing. A callable may ask for it during a step.
  const Simulation& read() const {
    if (!simulation_) throw InputError("This simulation is closed. Make a new one.");
    return *simulation_;
  }

  template <class Work>
  auto with(Work work) {
    read();
    refuse_if_busy();
    const petsc::OptionsInForce own(options_);
    busy_ = true;
    const petsc::Finally done([&] {
      busy_ = false;
      return std::fflush(stdout);
    });
    return work(*simulation_);
  }

  /// Collective. Should an error reach only some ranks, they end the job and leave none waiting.
  template <class Work>
  auto together(Work work) {
    return with([&](Simulation& simulation) {
      decltype(work(simulation)) result{};
      petsc::agree_after_collective(comm_, [&] { result = work(simulation); });
      return result;
    });
  }

  /// Collective. The arguments are options of this crack and its faces, as -NAME=VALUE.
  void add_crack(const std::string& name, const std::vector<std::string>& arguments,
                 const std::map<std::string, py::object>& formulas) {
    problem::Problem given;
    given.tables = tables_;
    const options::Callables callables = callables_of(formulas);
    for (const std::string& word : arguments) {
      const std::size_t sign = std::min(word.find('='), word.size());
      options::set_option(option_name(word.substr(1, sign - 1)),
                          word.substr(std::min(sign + 1, word.size())), callables, given);
    }
    const std::string key = option_name(name);
    const bool has_faces = given.boundaries.contains(key);
    together([&](Simulation& simulation) {
      simulation.add_crack(key, given.cracks[key],
                           has_faces ? std::optional(given.boundaries[key]) : std::nullopt);
      return true;
    });
  }

  void refuse_if_busy() const {
    if (busy_)
      throw InputError("During a step, a simulation tells only its time and its temperatures.");
  }

  MPI_Comm comm() const { return comm_; }
  int rank() const { return rank_; }
  int size() const { return size_; }

  bool has_ranks_of(const Run& other) const {
    int likeness = MPI_UNEQUAL;
    if (other.comm_ != MPI_COMM_NULL) check(MPI_Comm_compare(comm_, other.comm_, &likeness));
    return likeness == MPI_CONGRUENT;
  }

  /// Collective. The message of the lowest rank that has one, or else an empty one.
  py::bytes first(std::string message) const {
    const int sender = petsc::min(comm_, message.empty() ? size() : rank());
    if (sender < size()) petsc::broadcast(comm_, message, sender);
    return message;
  }

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;
  PetscOptions options_ = nullptr;
  int rank_ = 0, size_ = 1;
  bool busy_ = false;
  std::map<std::string, problem::Table> tables_;
  std::unique_ptr<Simulation> simulation_;
};

/// Starts what the program, mpi4py or petsc4py has not, and returns what ends that again.
std::function<void()> start_libraries() {
  int has_mpi = 0;
  check(MPI_Initialized(&has_mpi));
  int threading = 0;
  if (has_mpi == 0) check(MPI_Init_thread(nullptr, nullptr, MPI_THREAD_MULTIPLE, &threading));
  const bool has_petsc = PetscInitializeCalled == PETSC_TRUE;
  if (!has_petsc) {
    check(PetscOptionsSetValue(nullptr, "-no_signal_handler", nullptr));
    check(SlepcInitializeNoArguments());
  }
  return [=] {
    int ended = 0;
    MPI_Finalized(&ended);
    if (ended == 0 && !has_petsc) static_cast<void>(SlepcFinalize());
    if (ended == 0 && has_mpi == 0) MPI_Finalize();
  };
}

bool has_all_thread_support() {
  int level = MPI_THREAD_SINGLE;
  check(MPI_Query_thread(&level));
  return level == MPI_THREAD_MULTIPLE;
}

/// Ends the whole job, unless this is its only rank.
void abort_other_ranks(int status) {
  int ended = 0;
  MPI_Finalized(&ended);
  if (ended == 0 && petsc::size(MPI_COMM_WORLD) > 1) MPI_Abort(MPI_COMM_WORLD, status);
}

using Stop = std::function<bool()>;

/// The library asks about one facet at a time, and Python about all at once. So it asks twice.
Array closed_facets(Run& run, const std::string& crack) {
  std::vector<Point> centres;
  run.with([&](Simulation& simulation) {
    simulation.open_crack(crack, [&](const Point& centre) {
      centres.push_back(centre);
      return false;
    });
  });
  return array_of(centres);
}

void open_facets(Run& run, const std::string& crack, const Array& chosen) {
  py::ssize_t next = 0;
  run.with([&](Simulation& simulation) {
    simulation.open_crack(crack, [&](const Point&) { return chosen.at(next++) != 0; });
  });
}

/// Collective. Those of all ranks, one after another.
template <class Value>
py::array_t<Value> gathered(const Run& run, const std::vector<Value>& own) {
  const std::vector<Value> all = petsc::gather_all(run.comm(), own);
  return py::array_t<Value>(std::ssize(all), all.data());
}

/// Each matrix as its values, its columns and the lengths of its rows.
py::tuple whole_matrices(Run& run) {
  const Matrices own = run.together([](Simulation& s) { return s.matrices(); });
  const auto whole = [&](const SparseRows& rows) {
    std::vector<std::int64_t> lengths;
    for (std::size_t k = 1; k < rows.starts.size(); ++k)
      lengths.push_back(static_cast<std::int64_t>(rows.starts[k] - rows.starts[k - 1]));
    return py::tuple{py::cast(std::tuple{gathered(run, rows.values), gathered(run, rows.columns),
                                         gathered(run, lengths)})};
  };
  return py::cast(std::tuple{whole(own.conduction), whole(own.mass),
                             array_of(petsc::gather_all(run.comm(), own.places))});
}

}  // namespace

PYBIND11_MODULE(_core, core) {  // NOLINT
  py::register_exception<InputError>(core, "InputError", PyExc_ValueError);
  py::register_exception<NumericalError>(core, "NumericalError", PyExc_ArithmeticError);
  core.attr("version") = version();
  core.def("start_libraries", start_libraries);
  core.def("has_all_thread_support", has_all_thread_support);
  core.def("abort_other_ranks", abort_other_ranks);
  py::class_<Run>(core, "Run")
      .def(py::init<std::optional<MPI_Fint>>())
      .def("start", &Run::start)
      .def("close", &Run::close)
      .def("refuse_if_busy", &Run::refuse_if_busy)
      .def("rank", &Run::rank)
      .def("size", &Run::size)
      .def("has_ranks_of", &Run::has_ranks_of)
      .def("first", &Run::first)
      .def("advance",
           [](Run& run, double time, const Stop& stop) {
             return run.together([&](Simulation& s) { return s.advance(time, stop); });
           })
      .def("finish",
           [](Run& run, const Stop& stop) {
             return run.together([&](Simulation& s) { return io::to_json(s.finish(stop).report); });
           })
      .def("add_crack", &Run::add_crack)
      .def("closed_facets", closed_facets)
      .def("open_facets", open_facets)
      .def("matrices", whole_matrices)
      .def("time", [](Run& run) { return run.read().time(); })
      .def("report",
           [](Run& run) { return run.with([](Simulation& s) { return io::to_json(s.report()); }); })
      .def("side",
           [](Run& run, bool cloud) {
             const Temperatures side = cloud ? run.read().nonlocal() : run.read().local();
             return std::pair(array_of(side.points), array_of(side.values));
           })
      .def("deformation",
           [](Run& run, bool cloud) {
             run.refuse_if_busy();
             const Deformation side =
                 cloud ? run.read().nonlocal_deformation() : run.read().local_deformation();
             Array stresses({std::ssize(side.stresses), py::ssize_t{6}});
             for (double* out = stresses.mutable_data(); const auto& stress : side.stresses)
               out = std::ranges::copy(stress, out).out;
             return std::tuple(array_of(side.displacements), stresses,
                               array_of(std::span<const double>(side.damage)));
           })
      .def("unused_options", [](Run& run) {
        return run.with([](Simulation&) { return options::unused_petsc_options(); });
      });
}
