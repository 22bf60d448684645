// Events, which read the host's clock when their stream gets to them.
#include "sim.h"

#include <chrono>

using namespace cudasim;

struct CUevent_st {
    std::chrono::steady_clock::time_point time;
    int64_t recorded = 0, reached = 0;
};

namespace
{

auto &events = *new Registry<CUevent_st>("event");

} // namespace

cudaError_t cudaEventCreate(cudaEvent_t *event)
{
    Call call(__func__, InCapture::allowed);
    if (!call.fails())
        *event = events.add(new CUevent_st);
    return call.result();
}

cudaError_t cudaEventDestroy(cudaEvent_t event)
{
    Call call(__func__, InCapture::allowed);
    events.remove(event);
    return call.result();
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream)
{
    Call call(__func__, InCapture::illegal);
    if (call.fails())
        return call.result();
    events.get(event).recorded++;
    enqueue(stream, __func__, [=] {
        events.get(event).time = std::chrono::steady_clock::now();
        event->reached++;
    });
    return cudaSuccess;
}

cudaError_t cudaEventElapsedTime(float *ms, cudaEvent_t start, cudaEvent_t end)
{
    Call call(__func__, InCapture::illegal);
    for (cudaEvent_t event : {start, end})
        REQUIRE(events.get(event).recorded > 0 && event->reached == event->recorded,
                "cudaEventElapsedTime of an event that has not been reached");
    if (!call.fails())
        *ms = std::chrono::duration<float, std::milli>(end->time - start->time).count();
    return call.result();
}
