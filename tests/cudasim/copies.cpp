// Copies and fills. The synchronous forms are absent on purpose: they use the legacy stream.
#include "sim.h"

#include <cstring>
#include <string_view>

using namespace cudasim;

namespace
{

size_t digest(const void *bytes, size_t count)
{
    return std::hash<std::string_view>{}({static_cast<const char *>(bytes), count});
}

void check_side(const void *address, size_t count, bool device, const char *what)
{
    if (device)
        require_device_memory(address, count, 1, what);
    else
        REQUIRE(!in_arena(address), "%s is device memory, but the copy's kind says host", what);
}

} // namespace

cudaError_t cudaMemcpyAsync(void *dst, const void *src, size_t count, cudaMemcpyKind kind,
                            cudaStream_t stream)
{
    Call call(__func__, InCapture::allowed);
    if (call.fails() || count == 0)
        return call.result();
    bool to_device = kind == cudaMemcpyHostToDevice || kind == cudaMemcpyDeviceToDevice;
    bool from_device = kind == cudaMemcpyDeviceToHost || kind == cudaMemcpyDeviceToDevice;
    REQUIRE(to_device || from_device, "a copy must name its direction and involve the device");
    REQUIRE((to_device && from_device) || !capturing(),
            "a copy to or from the host is illegal during a capture");
    auto check = [=] {
        check_side(dst, count, to_device, "the target of a copy");
        check_side(src, count, from_device, "the source of a copy");
    };
    check();
    // Pageable memory cannot be protected, so a target is spoilt and a source is watched.
    if (!to_device && !lock_pinned(dst, false))
        std::memset(dst, 0xff, count);
    bool watched = !from_device && !lock_pinned(src, true);
    size_t before = watched ? digest(src, count) : 0;
    enqueue(stream, __func__, [=] {
        check();
        REQUIRE(!watched || digest(src, count) == before,
                "the host changed the source of a copy before a synchronisation");
        std::memcpy(dst, src, count);
        Allocation *target = allocation_of(dst, count);
        if (target && !from_device && target->size == count)
            target->constant = true;
        counters.copies++;
        counters.bytes_copied += static_cast<int64_t>(count);
    });
    return cudaSuccess;
}

cudaError_t cudaMemsetAsync(void *devPtr, int value, size_t count, cudaStream_t stream)
{
    Call call(__func__, InCapture::allowed);
    if (call.fails() || count == 0)
        return call.result();
    enqueue(stream, __func__, [=] {
        require_device_memory(devPtr, count, 1, "the target of cudaMemsetAsync");
        std::memset(devPtr, value, count);
    });
    return cudaSuccess;
}
