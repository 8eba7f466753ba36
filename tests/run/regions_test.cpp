#include <fmt/format.h>

#include "support/catch.hpp"

#include "support/cases.hpp"
#include "support/files.hpp"
#include "support/meshes.hpp"

namespace ltn::test {

TEST_CASE("Thousands of regions each get their own conductivity", "[serial]") {
  // Columns of 64 regions in series lie side by side. All have one profile, so no heat goes across.
  constexpr int n = 64;
  const Scratch folder;
  const auto name_at = [](Point x) {
    return fmt::format("Grain_{}_{}", static_cast<int>(n * x.x), static_cast<int>(n * x.y));
  };
  const auto boundary_at = [](Point x) {
    return x.y < 1e-9 ? "low" : x.y > 1 - 1e-9 ? "high" : "";
  };
  std::string options =
      "-steady -ksp_rtol 1e-11 -boundary_low_type dirichlet -boundary_low_value 0 "
      "-boundary_high_type dirichlet -boundary_high_value 1 -mesh " +
      write_mesh(folder / "m.msh", {.cells = Cells::quadrilaterals,
                                    .count = {n, n, 1},
                                    .region = name_at,
                                    .boundary = boundary_at});
  double width = 0;
  double resistance = 0;
  for (int i = 0; i < n; ++i) {
    width += (1.0 + i) / n;
    resistance += 1 / (2.0 + i) / n;
    for (int j = 0; j < n; ++j)
      options += fmt::format(" -region_grain_{}_{}_conductivity {}", i, j, (1 + i) * (2 + j));
  }
  CHECK(report_of(options).heat_flow.at("low") == Approx(width / resistance).epsilon(1e-8));
}

}  // namespace ltn::test
