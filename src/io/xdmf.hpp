#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "io/series.hpp"
#include "io/tables.hpp"

namespace ltn::io {

/// PREFIX.xdmf, which presents PREFIX.h5 to viewers as one time series. For one rank.
class Xdmf {
 public:
  /// Writes the file anew, with the states that PREFIX.h5 holds already.
  Xdmf(const std::string& prefix, std::vector<GridSizes> sides, series::Quantities quantities,
       std::span<const double> times);

  /// Adds to the end of the file, so that the cost does not grow with the number of states.
  void add_state(std::int64_t index, double time) const;

 private:
  std::string state(std::int64_t index, double time) const;
  std::string grid(const GridSizes& side, std::int64_t index) const;

  std::string path_;
  std::string heavy_;  ///< the name of the HDF5 file, as XML text
  std::vector<GridSizes> sides_;
  series::Quantities quantities_;
};

}  // namespace ltn::io
