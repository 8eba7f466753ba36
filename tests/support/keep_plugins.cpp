// The leak sanitizer runs at exit, and cannot suppress the leaks of a plug-in that Open MPI has
// unloaded by then. So in sanitized programs nothing is unloaded.
#ifdef __SANITIZE_ADDRESS__
extern "C" int dlclose(void*) { return 0; }
#endif
