"""A Flight server on loopback. It prints its port, and then `ended` when its endless query has been cancelled."""

import sys

import pyarrow as pa
import pyarrow.flight as flight

TRIPS = pa.ipc.open_file(sys.argv[1]).read_all().select(["payment", "fare"])


def endless():
    try:
        while True:
            yield TRIPS
    finally:
        print("ended", flush=True)


def failing():
    yield TRIPS
    raise flight.FlightInternalError("out of disk")


class Server(flight.FlightServerBase):
    def do_get(self, context, ticket):
        if ticket.ticket == b"trips":
            return flight.RecordBatchStream(TRIPS, options=pa.ipc.IpcWriteOptions(compression="lz4"))
        if ticket.ticket in (b"endless", b"failing"):
            return flight.GeneratorStream(TRIPS.schema, endless() if ticket.ticket == b"endless" else failing())
        raise flight.FlightServerError("no such table")


server = Server("grpc://127.0.0.1:0")
print(server.port, flush=True)
server.serve()
