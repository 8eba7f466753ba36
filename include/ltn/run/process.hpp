#pragma once

namespace ltn::run {

/// The peak resident memory of this process.
double peak_memory_mb();

/// Has the C library reuse large freed blocks. Set-up frees and allocates many of them, and a page
/// fresh from the system costs more than the work that is done on it. This affects the whole
/// process, so it is left to the program to call.
void keep_freed_memory();

}  // namespace ltn::run
