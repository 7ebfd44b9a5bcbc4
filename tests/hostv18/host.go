// Package hostv18 is a graphtv host on arrow-go v18, in a module of its own. It
// launches the plugin with the package launch and speaks docs/protocol.md with
// its own Flight client, so it links nothing of Arrow v15.
package hostv18

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/flight"
	"github.com/apache/arrow-go/v18/arrow/ipc"
)

// Upload sends a batch as the table of that name.
func Upload(ctx context.Context, client flight.Client, name string, batch arrow.RecordBatch) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := client.DoPut(ctx)
	if err != nil {
		return err
	}
	writer := flight.NewRecordWriter(stream, ipc.WithSchema(batch.Schema()))
	writer.SetFlightDescriptor(&flight.FlightDescriptor{Type: flight.DescriptorPATH, Path: []string{name}})
	if err = writer.Write(batch); err == nil {
		err = writer.WriteMetadata(fmt.Appendf(nil, `{"rows": %d}`, batch.NumRows()))
	}
	// Sending gives io.EOF once the plugin has ended the call; receiving says why.
	if err := errors.Join(err, writer.Close(), stream.CloseSend()); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	_, err = stream.Recv()
	return err
}

// Run runs a job, given as JSON. It returns the result and the metadata
// messages, of which the last holds the report.
func Run(ctx context.Context, client flight.Client, job string) (batches []arrow.RecordBatch, notices []string, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := client.DoExchange(ctx)
	if err != nil {
		return nil, nil, err
	}
	descriptor := &flight.FlightDescriptor{Type: flight.DescriptorCMD, Cmd: []byte(job)}
	if err := stream.Send(&flight.FlightData{FlightDescriptor: descriptor}); err != nil {
		return nil, nil, err
	}
	messages := &dataOnly{stream: stream}
	records, err := flight.NewRecordReader(messages)
	if err != nil {
		return nil, nil, err
	}
	defer records.Release()
	for records.Next() {
		records.RecordBatch().Retain()
		batches = append(batches, records.RecordBatch())
	}
	return batches, messages.notices, records.Err()
}

// dataOnly sets aside the messages with only metadata, which Arrow's reader does not expect.
type dataOnly struct {
	stream  flight.DataStreamReader
	notices []string
}

func (d *dataOnly) Recv() (*flight.FlightData, error) {
	for {
		message, err := d.stream.Recv()
		if err != nil || len(message.DataHeader) > 0 {
			return message, err
		}
		d.notices = append(d.notices, string(message.AppMetadata))
	}
}
