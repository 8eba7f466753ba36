#include <fcntl.h>
#include <hdf5.h>
#include <semaphore.h>
#include <sys/file.h>

#include <bit>
#include <random>
#include "support/catch.hpp"

#include "files/hints.hpp"
#include "io/checkpoint.hpp"
#include "io/fields.hpp"
#include "io/sample.hpp"
#include "petsc/options.hpp"
#include "support/files.hpp"

namespace ltn::test::io {
namespace {

using ltn::io::CheckpointHeader;
using ltn::io::FieldFile;
using Numbers = std::vector<double>;

const ltn::io::Identity identity{{"mesh", "8f3a"}, {"source", "sin(x)"}};

Numbers dataset(const std::string& path, const std::string& name) {
  const hid_t file = H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT);
  const hid_t array = H5Dopen2(file, name.c_str(), H5P_DEFAULT);
  REQUIRE(array >= 0);
  const hid_t space = H5Dget_space(array);
  Numbers values(H5Sget_simple_extent_npoints(space));
  if (!values.empty())
    REQUIRE(H5Dread(array, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()) >= 0);
  for (const hid_t id : {space, array, file}) H5Idec_ref(id);
  return values;
}

void set_attribute(const std::string& path, const char* name, int value) {
  alone([&] {
    const hid_t file = H5Fopen(path.c_str(), H5F_ACC_RDWR, H5P_DEFAULT);
    const hid_t attribute = H5Aopen(file, name, H5P_DEFAULT);
    REQUIRE(H5Awrite(attribute, H5T_NATIVE_INT, &value) >= 0);
    for (const hid_t id : {attribute, file}) H5Idec_ref(id);
  });
}

std::vector<Point> points_in(const std::string& path, const std::string& group, int dimension) {
  const Numbers coordinates = dataset(path, group + "/points");
  std::vector<Point> points(coordinates.size() / dimension);
  for (int i = 0; i < static_cast<int>(coordinates.size()); ++i)
    points[i / dimension][i % dimension] = coordinates[i];
  return points;
}

void require_states(const std::string& path, int dimension, const Numbers& times) {
  REQUIRE(dataset(path, "/time") == times);
  for (const std::string group : {"/nonlocal", "/local"}) {
    Numbers expected;
    for (std::size_t state = 0; state < times.size(); ++state) {
      Numbers row;
      for (const Point& x : points_in(path, group, dimension))
        row.push_back(Sample::value(x, times[state], group == "/local"));
      if (!row.empty()) REQUIRE(dataset(path, group + "/state/" + std::to_string(state)) == row);
      if (!row.empty())
        REQUIRE(dataset(path, group + "/state_flux/" + std::to_string(state)) ==
                dataset(path, group + "/points"));
      expected.insert(expected.end(), row.begin(), row.end());
    }
    REQUIRE(dataset(path, group + "/u") == expected);
  }
}

FieldFile open_fields(const std::string& prefix, const Sample& sample,
                      std::optional<int> resume = std::nullopt) {
  // Each node's place stands in for its flux.
  const int dimension = sample.domain.dimension;
  const auto flux_of = [&sample, dimension](double, Vec) {
    const auto places = [&](const mesh::Side& side) {
      return ltn::io::components_of(std::span(side.nodes).first(side.owned), dimension);
    };
    return std::array{places(sample.nonlocal), places(sample.local)};
  };
  const auto time = resume ? std::optional(*resume / 4.0) : std::nullopt;
  return {prefix,
          sample.ordering,
          sample.domain,
          sample.nonlocal,
          sample.local,
          identity,
          {{{{"flux", dimension}, flux_of}}},
          time};
}

/// Saves each of the steps, at a quarter of its number.
void save(FieldFile file, const Sample& sample, const std::vector<int>& steps) {
  for (const int step : steps) file.write(step, step / 4.0, sample.state(step / 4.0));
}

/// The local cells fill the unit square or cube, with every node where VTK's cell type has it.
void require_local_cells(const std::string& path, int dimension, int order) {
  const std::map<double, Shape> shapes{{order == 1 ? 5 : 22, Shape::triangle},
                                       {order == 1 ? 9 : 28, Shape::quadrilateral},
                                       {order == 1 ? 10 : 24, Shape::tetrahedron},
                                       {order == 1 ? 12 : 29, Shape::hexahedron}};
  const auto points = points_in(path, "/local", dimension);
  const Numbers cells = dataset(path, "/local/cells");
  const Numbers types = dataset(path, "/local/cell_type");
  const std::size_t stride = cells.size() / types.size();
  double volume = 0;
  for (std::size_t c = 0; c < types.size(); ++c) {
    const Shape shape = shapes.at(types[c]);
    const Reference& cell = reference(shape);
    std::vector<Point> x;
    for (std::size_t n = 0; n < stride; ++n) x.push_back(points.at(cells[c * stride + n]));
    const auto corners = std::span(x).first(cell.corner_count());
    for (int n = 0; n < static_cast<int>(stride); ++n) {
      const unsigned mask = cell.nodes[std::min(n, cell.node_count(order) - 1)];
      REQUIRE(norm(x[n] - mean_of(corners, mask)) < 1e-14);
    }
    for (int f = 0; f < static_cast<int>(cell.faces.size()); ++f) {
      const Facet facet = face_of(shape, corners, f);
      volume += facet.area * dot(facet.centre, facet.normal) / dimension;
    }
  }
  REQUIRE(volume == Approx(1).epsilon(1e-12));
  REQUIRE(dataset(path, "/local/region") == Numbers(types.size(), 0));
}

void require_cloud_marks(const std::string& path, const Sample::Settings& settings) {
  const auto points = points_in(path, "/nonlocal", settings.dimension);
  Numbers collar;
  for (const Point& x : points) collar.push_back(x.x <= 0.5 ? 1 : 0);
  REQUIRE(dataset(path, "/nonlocal/collar") == collar);
  // Γ is two segments, eight triangles or four squares.
  const Numbers facets = dataset(path, "/nonlocal/interface");
  REQUIRE(facets.size() == (settings.dimension == 2          ? 4U
                            : settings.cells == Cells::boxes ? 16U
                                                             : 24U));
  for (const double node : facets) REQUIRE(points.at(node).x == 1);
}

int occurrences(const std::string& text, const std::string& word) {
  int count = 0;
  for (auto at = text.find(word); at != std::string::npos; at = text.find(word, at + 1)) ++count;
  return count;
}

TEST_CASE("Field files hold every kind of cell, and are the same on any number of ranks") {
  const auto [dimension, cells] = GENERATE(table<int, Cells>({{2, Cells::simplices},
                                                              {2, Cells::boxes},
                                                              {2, Cells::mixed},
                                                              {3, Cells::simplices},
                                                              {3, Cells::boxes}}));
  const Sample::Settings settings{dimension, cells, GENERATE(1, 2)};
  const Scratch scratch;
  const Sample sample(MPI_COMM_WORLD, settings);
  save(open_fields(scratch / "all", sample), sample, {0, 3});
  alone([&] {
    require_states(scratch / "all.h5", settings.dimension, {0, 0.75});
    REQUIRE(dataset(scratch / "all.h5", "/step") == Numbers{0, 3});
    require_local_cells(scratch / "all.h5", settings.dimension, settings.order);
    require_cloud_marks(scratch / "all.h5", settings);
    const Sample serial(MPI_COMM_SELF, settings);
    save(open_fields(scratch / "one", serial), serial, {0, 3});
    for (const char* name : {"/local/points", "/local/cells", "/nonlocal/points", "/nonlocal/cells",
                             "/nonlocal/region", "/nonlocal/interface"})
      REQUIRE(dataset(scratch / "all.h5", name) == dataset(scratch / "one.h5", name));
  });
}

TEST_CASE("A side or a rank may be empty") {
  const bool local = GENERATE(false, true);
  const Scratch scratch;
  const Sample sample(MPI_COMM_WORLD, {2, Cells::boxes, 1, 0, !local, local});
  save(open_fields(scratch / "run", sample), sample, {0, 1, 2});
  save(open_fields(scratch / "run", sample, 1), sample, {4});
  require_states(scratch / "run.h5", 2, {0, 0.25, 1});
  REQUIRE(dataset(scratch / "run.h5", local ? "/local/u" : "/nonlocal/u").size() == 18);
  REQUIRE(occurrences(contents(scratch / "run.xdmf"), "<Topology") == 3);

  CheckpointHeader header;
  header.times = {1};
  const petsc::Vector state = sample.state(1);
  ltn::io::write_checkpoint(scratch / "saved", sample.ordering, header, std::array<Vec, 1>{state},
                            {});
  ltn::model::Arrays none;
  const auto states =
      ltn::io::read_checkpoint_states(scratch / "saved", sample.ordering, header, none);
  REQUIRE(std::ranges::equal(petsc::Reading(states.at(0)), petsc::Reading(state)));
}

TEST_CASE("Fields go on after a restart with nothing missing or doubled") {
  const Scratch scratch;
  const std::string prefix = scratch / "run";
  const Sample sample(MPI_COMM_WORLD, {});
  alone([&] {
    const Sample serial(MPI_COMM_SELF, {});
    save(open_fields(prefix, serial), serial, {0, 2, 4, 6});
  });
  const std::string before = contents(prefix + ".h5");

  SECTION("from a checkpoint before the last state") {
    const int step = GENERATE(2, 3);
    FieldFile::check_resumable(MPI_COMM_WORLD, prefix, identity);
    save(open_fields(prefix, sample, step), sample, {2, 5, 5, 8});
    require_states(prefix + ".h5", 2, {0, 0.5, 1.25, 2});
    const std::string xdmf = contents(prefix + ".xdmf");
    REQUIRE(occurrences(xdmf, "<Time ") == 4);
    REQUIRE_THAT(xdmf,
                 Contains("<Time Value=\"1.25\"/>") && Catch::Matchers::EndsWith("</Xdmf>\n"));
  }
  SECTION("a file that a kill has torn is copied, not changed") {
    set_attribute(prefix + ".h5", "changing", 1);
    alone([&] { std::filesystem::create_hard_link(prefix + ".h5", scratch / "torn.h5"); });
    save(open_fields(prefix, sample, 4), sample, {5});
    require_states(prefix + ".h5", 2, {0, 0.5, 1, 1.25});
    require_states(scratch / "torn.h5", 2, {0, 0.5, 1, 1.5});
  }
#ifdef OPEN_MPI
  SECTION("after a kill that left Open MPI's semaphore for the file locked") {
    alone([] { REQUIRE(sem_close(sem_open("OMPIO_killed.h5", O_CREAT, 0644, 0)) == 0); });
    save(open_fields(scratch / "killed", sample), sample, {4});
    require_states(scratch / "killed.h5", 2, {1});
  }
  SECTION("while a semaphore of that name can be neither opened nor removed") {
    // A folder in its place does to any user what another user's semaphore does.
    const std::string name = std::filesystem::path(prefix).parent_path().filename();
    const std::string semaphore = "/dev/shm/sem.OMPIO_" + name + ".h5";
    alone([&] { std::filesystem::create_directory(semaphore); });
    CHECK_NOTHROW(save(open_fields(scratch / name, sample), sample, {4}));
    alone([&] { std::filesystem::remove(semaphore); });
    require_states(scratch / (name + ".h5"), 2, {1});
  }
#endif
  SECTION("a missing file is started anew") {
    save(open_fields(scratch / "other", sample, 3), sample, {4});
    require_states(scratch / "other.h5", 2, {1});
  }
  SECTION("while a viewer holds a lock on the file") {
    const int viewer = open((prefix + ".h5").c_str(), O_RDONLY);
    REQUIRE(flock(viewer, LOCK_SH) == 0);
    save(open_fields(prefix, sample, 6), sample, {8});
    close(viewer);
    require_states(prefix + ".h5", 2, {0, 0.5, 1, 1.5, 2});
  }
  SECTION("another problem's file is refused and kept") {
    REQUIRE_THAT(refusal([&] {
                   FieldFile::check_resumable(MPI_COMM_WORLD, prefix, {{"mesh", "77"}});
                 }),
                 Contains("run.h5") && Contains("'mesh' is '8f3a' there and '77' here"));
    const Sample finer(MPI_COMM_WORLD, {2, Cells::simplices, 1, 2});
    REQUIRE_THAT(refusal([&] { open_fields(prefix, finer, 2); }), Contains("15 nonlocal nodes"));
    REQUIRE((contents(prefix + ".h5") == before));
  }
  SECTION("without room, the saved states stay as they are") {
    FieldFile file = open_fields(prefix, sample, 6);
    REQUIRE_THAT(refusal_with_size_limit(before.size(), [&] { file.write(8, 2, sample.state(2)); }),
                 Contains("run.h5") && Contains("ulimit -f"));
    REQUIRE_THAT(refusal_with_size_limit(1000, [&] { open_fields(prefix, sample); }),
                 Contains("ulimit -f"));
    REQUIRE((contents(prefix + ".h5") == before));
  }
}

TEST_CASE("A file name stays text in XDMF") {
  const auto [name, reference] = GENERATE(
      table<std::string, std::string>({{"a <b> & é", ">a &lt;b&gt; &amp; é.h5:/local/state/1<"},
                                       {"at 12:30", ">at%2012%3A30.h5:/local/state/1<"},
                                       {"caf\xe9", ">caf%E9.h5:/local/state/1<"}}));
  const Scratch scratch;
  const Sample sample(MPI_COMM_WORLD, {});
  save(open_fields(scratch / name, sample), sample, {0});
  save(open_fields(scratch / name, sample, 0), sample, {1});
  REQUIRE_THAT(contents(scratch / (name + ".xdmf")), Contains(reference));
  const bool linked = reference.find('%') != std::string::npos;
  const std::string file = linked ? reference.substr(1, reference.find(':') - 1) : name + ".h5";
  require_states(scratch / file, 2, {0, 0.25});
}

TEST_CASE("A path may be longer than MPI-IO takes") {
  const Scratch scratch;
  const std::string folder = scratch / std::string(250, 'a');
  alone([&] { std::filesystem::create_directory(folder); });
  const Sample sample(MPI_COMM_WORLD, {});
  save(open_fields(folder + "/run", sample), sample, {4});
  require_states(folder + "/run.h5", 2, {1});
  REQUIRE_THAT(
      refusal([&] { save(open_fields(scratch / std::string(230, 'b'), sample), sample, {4}); }),
      Contains("Choose a shorter one"));
}

void save_checkpoint(const std::string& path, const Sample& sample,
                     const CheckpointHeader& header) {
  std::vector<petsc::Vector> states;
  for (const double time : header.times) states.push_back(sample.state(time));
  ltn::io::write_checkpoint(path, sample.ordering, header,
                            std::vector<Vec>(states.begin(), states.end()), {});
}

void require_checkpoint(const std::string& path, const Sample& sample,
                        const CheckpointHeader& expected) {
  const auto header = ltn::io::read_checkpoint_header(sample.ordering.comm, path);
  REQUIRE(header == expected);
  ltn::model::Arrays none;
  const auto states = ltn::io::read_checkpoint_states(path, sample.ordering, header, none);
  REQUIRE(states.size() == expected.times.size());
  for (std::size_t i = 0; i < states.size(); ++i) {
    const petsc::Vector state = sample.state(expected.times[i]);
    REQUIRE(std::ranges::equal(petsc::Reading(states[i]), petsc::Reading(state)));
  }
}

TEST_CASE("Checkpoints") {
  const Scratch scratch;
  const std::string path = scratch / "saved.h5";
  const Sample sample(MPI_COMM_WORLD, {2, Cells::mixed, 2});
  const CheckpointHeader header{12,      0.7, 0.1, 2.5, 0.35, {0.7, 0.6, 0.5}, {{"iterations", 80}},
                                identity};
  save_checkpoint(path, sample, header);
  const std::string bytes = contents(path);
  const auto header_refusal = [](const std::string& file, const ltn::io::Identity& current) {
    return refusal([&] {
      ltn::io::require_same_problem(file, ltn::io::read_checkpoint_header(MPI_COMM_WORLD, file),
                                    current);
    });
  };

  SECTION("are read on any number of ranks") {
    alone([&] {
      const Sample serial(MPI_COMM_SELF, {2, Cells::mixed, 2});
      require_checkpoint(path, serial, header);
      save_checkpoint(path, serial, header);
    });
    require_checkpoint(path, sample, header);
  }
  SECTION("survive a write that finds no room") {
    REQUIRE_THAT(refusal_with_size_limit(1000, [&] { save_checkpoint(path, sample, header); }),
                 Contains("saved.h5") && Contains("ulimit -f"));
    require_checkpoint(path, sample, header);
    REQUIRE_FALSE(std::filesystem::exists(path + ".partial"));
  }
  SECTION("of another problem are refused") {
    REQUIRE_THAT(header_refusal(path, {{"mesh", "8f3a"}, {"source", "cos(x)"}}),
                 Contains("saved.h5") && Contains("'source' is 'sin(x)' there and 'cos(x)' here"));
    REQUIRE_THAT(header_refusal(path, {{"mesh", "8f3a"}}), Contains("there and not set here"));
  }
  SECTION("that are missing, cut short or foreign are refused") {
    REQUIRE_THAT(header_refusal(scratch / "none", identity), Contains("No such file"));
    save(open_fields(scratch / "run", sample), sample, {0});
    REQUIRE_THAT(header_refusal(scratch / "run.h5", identity), Contains("not an ltn checkpoint"));
    for (const std::string& text :
         {std::string(), std::string("text"), bytes.substr(0, bytes.size() - 8)}) {
      overwrite(path, text);
      REQUIRE_THAT(header_refusal(path, identity), Contains("saved.h5") && Contains("damaged"));
    }
  }
  SECTION("of a later format are refused") {
    set_attribute(path, "format_version", 3);
    REQUIRE_THAT(header_refusal(path, identity), Contains("format version 3"));
  }
  SECTION("with a flipped bit are refused, unless it was unused") {
    std::mt19937 random(6);
    const auto corner = std::bit_cast<std::array<char, 8>>(Sample::value({2, 1}, 0.6, true));
    const std::size_t in_a_state = bytes.find(std::string(corner.begin(), corner.end()));
    int refused = 0;
    for (int trial = 0; trial < 40; ++trial) {
      std::string damaged = bytes;
      const std::size_t place = trial == 0 ? in_a_state : random() % bytes.size();
      damaged.at(place) ^= static_cast<char>(1 << random() % 8);
      overwrite(path, damaged);
      const std::string message = refusal([&] { require_checkpoint(path, sample, header); });
      if (trial == 0) REQUIRE_THAT(message, Contains("checksum of its states"));
      refused += message.empty() ? 0 : 1;
    }
    REQUIRE(refused > 10);
  }
}

}  // namespace
TEST_CASE("Hints on striping are passed on under both of their names", "[serial]") {
  petsc::DefaultOptions given;
  given.set("mpiio_hints", "striping_factor=16,stripe_size=65536");
  const hdf5::Hints hints;
  const auto value_of = [&](const char* key) {
    std::array<char, 32> value{};
    int found = 0;
    petsc::check(MPI_Info_get(hints, key, value.size() - 1, value.data(), &found));
    return std::string(value.data());
  };
  CHECK((value_of("striping_factor") == "16" && value_of("stripe_width") == "16"));
  CHECK((value_of("striping_unit") == "65536" && value_of("stripe_size") == "65536"));
}

}  // namespace ltn::test::io
