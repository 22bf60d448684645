// Counters, settings, injected failures and the report of leaks.
#include "sim.h"

#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <unistd.h>

namespace cudasim
{

struct cudasim_counters counters;
thread_local int current_device;

namespace
{

std::recursive_mutex lock;
thread_local cudaError_t last_error;

int64_t from_environment(const char *name, int64_t otherwise)
{
    const char *text = std::getenv(name);
    return text ? std::strtoll(text, nullptr, 10) : otherwise;
}

__attribute__((destructor)) void report_leaks()
{
    if (counters.live_objects == 0)
        return;
    std::fflush(nullptr);
    violation("leak: %lld objects and %lld bytes of device memory were never freed",
              static_cast<long long>(counters.live_objects),
              static_cast<long long>(counters.live_device_bytes));
}

} // namespace

void violation(const char *format, ...)
{
    std::fputs("cudasim: ", stderr);
    va_list arguments;
    va_start(arguments, format);
    std::vfprintf(stderr, format, arguments);
    va_end(arguments);
    std::fputc('\n', stderr);
    std::abort();
}

Call::Call(const char *name, InCapture rule) : lock_(lock)
{
    REQUIRE(rule == InCapture::allowed || !capturing(), "%s is illegal during a capture", name);
    const struct cudasim_settings &settings = *cudasim_configure();
    fails_ = ++counters.calls == settings.failing_call ||
             (settings.failing_function && std::strcmp(settings.failing_function, name) == 0);
    if (fails_)
        invalidate_capture();
}

cudaError_t Call::result(cudaError_t error) const
{
    return fails_ ? set_last_error(error) : cudaSuccess;
}

cudaError_t set_last_error(cudaError_t error)
{
    return last_error = error;
}

} // namespace cudasim

struct cudasim_counters cudasim_count(void)
{
    std::lock_guard<std::recursive_mutex> guard(cudasim::lock);
    return cudasim::counters;
}

struct cudasim_settings *cudasim_configure(void)
{
    using cudasim::from_environment;
    // Few multiprocessors, so that small systems already have more rows than one grid covers.
    static struct cudasim_settings settings = {from_environment("CUDASIM_SEED", 1),
                                               from_environment("CUDASIM_DEVICES", 1),
                                               from_environment("CUDASIM_MEMORY_BYTES", 4LL << 30),
                                               1,
                                               0,
                                               nullptr,
                                               0,
                                               nullptr,
                                               0,
                                               0};
    return &settings;
}

cudaError_t cudaGetLastError(void)
{
    cudaError_t error = cudasim::last_error;
    cudasim::last_error = cudaSuccess;
    return error;
}
