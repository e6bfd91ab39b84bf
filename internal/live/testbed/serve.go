package testbed

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"sync"
	"time"
)

// reportInterval is how old a launcher's counts may be.
const reportInterval = 100 * time.Millisecond

// reportsDescriptor is the file descriptor of the pipe to the launcher: the first after standard error.
const reportsDescriptor = 3

// Serve is the main function of a process that a [Launcher] has started. What goes wrong with the node is
// reported to the launcher and not returned.
func Serve(ctx context.Context, interrupted <-chan struct{}) error {
	var job Job
	orders := json.NewDecoder(os.Stdin)
	if err := orders.Decode(&job); err != nil || job.Node == "" {
		return errors.New("this command is for coopwave testbed to call; use that, with --node for a single node")
	}
	reports := json.NewEncoder(os.NewFile(reportsDescriptor, "reports"))
	t, err := job.openAndPrepare()
	if err != nil {
		return reports.Encode(processMessage{Status: &Status{State: Failed, Error: err.Error()}})
	}
	n := t.Nodes[0]
	stop, over := make(chan struct{}), make(chan struct{})
	halt := sync.OnceFunc(func() { close(stop) })
	answers := make(chan processMessage)
	go func() {
		for {
			var r request
			if orders.Decode(&r) != nil {
				break
			}
			go func() { answers <- n.answer(ctx, r) }()
		}
		halt()
		// The launcher may be dead, and then nobody else would end a node that hangs.
		time.AfterFunc(stopPatience, func() { os.Exit(1) })
	}()
	go func() {
		defer close(over)
		// The node's status has the error.
		_ = n.Run(ctx, job.Options(stop))
	}()
	for ticks, ended := time.Tick(reportInterval), false; !ended; {
		var report processMessage
		select {
		case report = <-answers:
		case <-interrupted:
			halt()
			interrupted = nil
		case <-ticks:
		case <-over:
			ended = true
		}
		// If the launcher has gone, the node must still end in good order.
		_ = reports.Encode(processMessage{Status: new(n.Status())})
		if report.ID != 0 {
			_ = reports.Encode(report)
		}
	}
	return nil
}

func (j *Job) openAndPrepare() (*Testbed, error) {
	file, err := Open(j.Testbed)
	if err != nil {
		return nil, err
	}
	return j.Prepare(file)
}
