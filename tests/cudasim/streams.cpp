// Streams, capture and graphs. Work runs only when the host synchronises.
#include "sim.h"

#include <map>
#include <memory>

using namespace cudasim;

struct CUgraph_st {
    std::vector<Work> nodes;
};

struct CUgraphExec_st {
    std::shared_ptr<const std::vector<Work>> nodes; // a launch in flight outlives its graph
};

struct CUstream_st {
    int device;
    std::vector<Work> queue;
    std::vector<Work> recorded;
    bool in_capture = false;
};

namespace
{

auto &streams = *new Registry<CUstream_st>("stream");
auto &graphs = *new Registry<CUgraph_st>("graph");
auto &executables = *new Registry<CUgraphExec_st>("executable graph");

thread_local CUstream_st *captured;
thread_local bool capture_is_valid;

CUstream_st &own_stream(cudaStream_t stream, const char *what)
{
    if (!stream && cudasim_configure()->default_stream) {
        static auto &of_device = *new std::map<int, CUstream_st>;
        return of_device.try_emplace(current_device, CUstream_st{current_device, {}, {}})
            .first->second;
    }
    REQUIRE(stream && stream != cudaStreamLegacy && stream != cudaStreamPerThread,
            "%s uses a default stream, which is not ordered with ours", what);
    CUstream_st &s = streams.get(stream);
    REQUIRE(!s.in_capture || captured == stream, "%s uses a stream that another thread captures",
            what);
    return s;
}

void drain(CUstream_st &s)
{
    int callers_device = current_device;
    current_device = s.device;
    {
        DeviceAccess access;
        for (const Work &work : s.queue)
            work();
    }
    s.queue.clear();
    current_device = callers_device;
}

} // namespace

namespace cudasim
{

bool capturing()
{
    return captured != nullptr;
}

void invalidate_capture()
{
    capture_is_valid = false;
}

void enqueue(cudaStream_t stream, const char *what, Work work)
{
    CUstream_st &s = own_stream(stream, what);
    REQUIRE(s.device == current_device, "%s uses the stream of a device that is not current", what);
    REQUIRE(!captured || s.in_capture, "%s uses another stream during a capture", what);
    counters.enqueues += !s.in_capture;
    counters.watched_enqueues += !s.in_capture && stream == cudasim_configure()->watched_stream;
    (s.in_capture ? s.recorded : s.queue).push_back(std::move(work));
}

} // namespace cudasim

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *pStream, unsigned int /*flags*/)
{
    Call call(__func__, InCapture::allowed);
    if (!use_context(current_device))
        return set_last_error(cudaErrorDevicesUnavailable);
    if (!call.fails())
        *pStream = streams.add(new CUstream_st{current_device, {}, {}});
    return call.result();
}

cudaError_t cudaStreamDestroy(cudaStream_t stream)
{
    Call call(__func__, InCapture::illegal);
    drain(own_stream(stream, __func__));
    streams.remove(stream);
    return call.result();
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream)
{
    Call call(__func__, InCapture::illegal);
    counters.synchronisations++;
    drain(own_stream(stream, __func__));
    return call.result(cudaErrorLaunchFailure);
}

cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode mode)
{
    Call call(__func__, InCapture::illegal);
    REQUIRE(mode == cudaStreamCaptureModeThreadLocal,
            "a capture must be thread-local, or it restricts the caller's other threads");
    REQUIRE(stream, "the legacy stream cannot be captured");
    if (call.fails())
        return call.result();
    captured = &own_stream(stream, __func__);
    captured->in_capture = capture_is_valid = true;
    return cudaSuccess;
}

cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t *pGraph)
{
    Call call(__func__, InCapture::allowed);
    REQUIRE(captured && captured == stream, "cudaStreamEndCapture without this thread's capture");
    *pGraph = capture_is_valid ? graphs.add(new CUgraph_st{captured->recorded}) : nullptr;
    captured->recorded.clear();
    captured->in_capture = false;
    captured = nullptr;
    return *pGraph ? cudaSuccess : set_last_error(cudaErrorStreamCaptureInvalidated);
}

cudaError_t cudaGraphInstantiate(cudaGraphExec_t *pGraphExec, cudaGraph_t graph,
                                 unsigned long long /*flags*/)
{
    Call call(__func__, InCapture::illegal);
    counters.graphs_made++;
    if (!call.fails())
        *pGraphExec = executables.add(
            new CUgraphExec_st{std::make_shared<std::vector<Work>>(graphs.get(graph).nodes)});
    return call.result();
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t graphExec, cudaStream_t stream)
{
    Call call(__func__, InCapture::illegal);
    if (call.fails())
        return call.result();
    enqueue(stream, __func__, [nodes = executables.get(graphExec).nodes] {
        counters.graph_launches++;
        for (const Work &node : *nodes)
            node();
    });
    return cudaSuccess;
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph)
{
    Call call(__func__, InCapture::allowed);
    graphs.remove(graph);
    return call.result();
}

cudaError_t cudaGraphExecDestroy(cudaGraphExec_t graphExec)
{
    Call call(__func__, InCapture::allowed);
    executables.remove(graphExec);
    return call.result();
}
