/* Counts the library's messages through MPI's profiling interface, and can carry device buffers. */
#include "mpi/harness.h"

struct messages messages;
struct device_access device_access;

static struct bounce {
    void *host, *device;
    size_t bytes;
} bounces[64];
static int bounce_count;

/* A host buffer in place of one on the device. All of the library's items have 8 bytes. */
static void *bounce(const void *buffer, int64_t count, bool incoming)
{
    if (count == 0 || !device_access.holds || !device_access.holds(buffer))
        return (void *)buffer;
    struct bounce *b = &bounces[bounce_count++];
    *b = (struct bounce){malloc((size_t)count * 8), incoming ? (void *)buffer : NULL,
                         (size_t)count * 8};
    if (!incoming)
        device_access.copy(b->host, buffer, b->bytes, false);
    messages.device_buffers++;
    return b->host;
}

static int end_bounces(int result)
{
    while (bounce_count > 0) {
        const struct bounce *b = &bounces[--bounce_count];
        if (b->device)
            device_access.copy(b->device, b->host, b->bytes, true);
        free(b->host);
    }
    return result;
}

int MPI_Allreduce(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                  MPI_Comm comm)
{
    messages.allreduces++;
    return PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm);
}

int MPI_Isend(const void *buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm,
              MPI_Request *request)
{
    messages.sends++;
    messages.bytes += 8L * count;
    return PMPI_Isend(bounce(buf, count, false), count, datatype, dest, tag, comm, request);
}

int MPI_Irecv(void *buf, int count, MPI_Datatype datatype, int source, int tag, MPI_Comm comm,
              MPI_Request *request)
{
    return PMPI_Irecv(bounce(buf, count, true), count, datatype, source, tag, comm, request);
}

int MPI_Waitall(int count, MPI_Request array_of_requests[], MPI_Status *array_of_statuses)
{
    return end_bounces(PMPI_Waitall(count, array_of_requests, array_of_statuses));
}

int MPI_Allgatherv(const void *sendbuf, int sendcount, MPI_Datatype sendtype, void *recvbuf,
                   const int recvcounts[], const int displs[], MPI_Datatype recvtype, MPI_Comm comm)
{
    void *all = bounce(recvbuf, displs[ranks - 1] + recvcounts[ranks - 1], true);
    messages.gathers++;
    return end_bounces(PMPI_Allgatherv(bounce(sendbuf, sendcount, false), sendcount, sendtype, all,
                                       recvcounts, displs, recvtype, comm));
}
