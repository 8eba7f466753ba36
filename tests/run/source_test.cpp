#include "support/catch.hpp"

#include "support/cases.hpp"
#include "support/files.hpp"
#include "support/meshes.hpp"

using namespace ltn;
using namespace ltn::test;

TEST_CASE("Sources that are scaled in time, or not, supply their integral") {
  // On the strip, x has the integral 1/2 over the nonlocal square and 3/2 over the local one.
  const auto [sources, supplied] = GENERATE(table<std::string, double>({
      {"-source (t-0.25)*x/(1+h-h)", 2 * 0.375},
      {"-source x/(t+1)*(t+1)^2", 2 * 1.625},
      {"-source t*x+x", 2 * 1.625},
      {"-source (t>0.5)*x", 2 * 0.5},
      {"-region_nonlocal_source 4*t*x -region_local_source x", 0.5 * 2.5 + 1.5},
      {"-region_nonlocal_source 4*t*x -region_local_source x -model local", 0.5 * 2.5 + 1.5},
  }));
  CAPTURE(sources);
  const Scratch folder;
  const Lattice strip{.count = {16, 8}, .high = {2, 1, 0}, .region = [](Point x) {
                        return x.x < 1 ? "nonlocal" : "local";
                      }};
  // Backward Euler takes the values at t = 1/4, 1/2, 3/4 and 1.
  const io::Report report = report_of("-mesh " + write_mesh(folder / "a.msh", strip) +
                                      " -ts_type beuler -dt 0.25 " + sources);
  CHECK(report.heat->stored == Approx(supplied).epsilon(1e-4));
  CHECK(report.heat->imbalance < 1e-12);
}
