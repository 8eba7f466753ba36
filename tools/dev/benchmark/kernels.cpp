// Times the parts of one run against the machine's own yardsticks, and prints them as JSON. It
// takes the options of ltn; run.py runs it.

#include <fmt/format.h>
#include <petscsys.h>

#include <petscblaslapack.h>  // needs the header above
#include <slepcsys.h>

#include <algorithm>

#include "geometry/tree.hpp"
#include "options/options.hpp"
#include "petsc/memory.hpp"
#include "run/start.hpp"
#include "run/transient.hpp"

namespace {

using namespace ltn;

double least_seconds(int repeats, const std::function<void()>& work) {
  double least = std::numeric_limits<double>::infinity();
  for (int k = 0; k < repeats; ++k) {
    MPI_Barrier(MPI_COMM_WORLD);
    const double start = MPI_Wtime();
    work();
    least = std::min(least, petsc::max(MPI_COMM_WORLD, MPI_Wtime() - start));
  }
  return least;
}

/// The usual way to the weights of a Laplacian: one tree search and one LAPACK QR for each point.
double qr_seconds_per_point(const domain::Medium& cloud) {
  const int dimension = cloud.side.dimension;
  const double horizon = cloud.scales.delta;
  const PointTree tree(cloud.side.nodes);
  const PetscBLASInt terms = dimension == 2 ? 6 : 10;
  const auto points = tree.points().first(std::min(cloud.side.owned, 50000));
  std::vector<int> found;
  std::vector<double> matrix;
  std::vector<double> weights;
  std::vector<double> work(4096);
  const auto weigh = [&](const Point& point) {
    tree.within(point, horizon, found);
    auto count = static_cast<PetscBLASInt>(found.size());
    if (count < terms) return;
    matrix.resize(static_cast<std::size_t>(count) * terms);
    for (int j = 0; j < count; ++j) {
      const Point z = (tree.points()[found[j]] - point) / horizon;
      const double root = (1 - norm(z)) * (1 - norm(z));
      const std::array basis{1.0,       z.x, z.y,       z.x * z.x, z.y * z.y,
                             z.x * z.y, z.z, z.z * z.z, z.x * z.z, z.y * z.z};
      for (int k = 0; k < terms; ++k) matrix[k * count + j] = root * basis[k];
    }
    weights.assign(count, 0);
    weights[3] = weights[4] = 2;
    if (dimension == 3) weights[7] = 2;
    PetscBLASInt columns = terms;
    PetscBLASInt one = 1;
    PetscBLASInt info = 0;
    auto space = static_cast<PetscBLASInt>(work.size());
    LAPACKgels_("T", &count, &columns, &one, matrix.data(), &count, weights.data(), &count,
                work.data(), &space, &info);
  };
  return least_seconds(1, [&] { std::ranges::for_each(points, weigh); }) /
         static_cast<double>(points.size());
}

void measure(const problem::Problem& problem) {
  const MPI_Comm comm = MPI_COMM_WORLD;
  petsc::Phases phases;
  io::Console console(comm, true);
  setup::CheckedProblem checked(comm, problem, run::scheme_for(problem), console, phases);
  run::DiscreteProblem discrete(checked);
  const auto print = [&](const char* key, double value, const char* end = ", ") {
    if (petsc::rank(comm) == 0) fmt::print("\"{}\": {}{}", key, value, end);
  };
  if (petsc::rank(comm) == 0) fmt::print("{{");

  if (discrete.schedule.final_time > 0) {
    const io::Report figures;
    run::Recorder recorder(checked, discrete, figures);
    model::State state = run::starting_state(checked, discrete, recorder.ordering());
    run::Transient transient(checked, discrete, recorder, state);
    const model::History& history = state.history;
    print("setup", phases.slowest(comm).at("total"));
    print("step", least_seconds(1, [&] { transient.advance(discrete.schedule.final_time, {}); }) /
                      static_cast<double>(history.steps));
    print("iterations",
          static_cast<double>(transient.iterations().total) / static_cast<double>(history.steps));
    print("steps", static_cast<double>(history.steps));
    print("memory_mb", petsc::sum(comm, petsc::peak_memory_mb()));

    const petsc::Vector result = petsc::zeros_like(state.u());
    const model::Jacobian jacobian(discrete.equation->model, state.at(state.time()),
                                   1 / discrete.schedule.dt);
    print("own_product", least_seconds(20, [&] { jacobian.multiply(state.u(), result); }));
    PetscInt rows = 0;
    petsc::check(VecGetSize(result, &rows));
    print("unknowns", static_cast<double>(rows));
    if (petsc::size(comm) == 1) {  // a plain AIJ matrix, with PETSc's own product
      const petsc::Matrix whole = jacobian.assembled();
      print("product", least_seconds(20, [&] { petsc::check(MatMult(whole, state.u(), result)); }));
    }
  } else {
    const std::map<std::string, double> seconds = phases.slowest(comm);
    const auto points = static_cast<double>(discrete.discretisation.nonlocal().side.total_nodes);
    print("points", points);
    print("rows_per_point", (seconds.at("neighbours") + seconds.at("weights")) / points);
    print("qr_per_point", qr_seconds_per_point(discrete.discretisation.nonlocal()));
  }
  print("h", discrete.discretisation.scales().h, "}\n");
}

}  // namespace

int main(int argc, char** argv) {
  int threading = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_MULTIPLE, &threading);
  try {
    const std::vector<std::string> arguments(argv + 1, argv + argc);
    const options::Request request = options::read_options(MPI_COMM_WORLD, arguments);
    options::start_petsc(request.petsc_options);
    measure(request.problem);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  SlepcFinalize();
  return MPI_Finalize();
}
