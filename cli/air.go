package cli

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/internal/live/air"
	"github.com/coopwave/coopwave/internal/transport/socket"
)

func init() { addCommand(airCommand) }

type airFlags struct {
	flowgraphFlags
	endpoint string
	realTime bool
	without  []string
}

func airCommand() *cobra.Command {
	var f airFlags
	command := &cobra.Command{
		Use:   "air TESTBED",
		Short: "Serve a testbed's virtual air to nodes that you start yourself",
		Long: `Air stands for the medium between a testbed's radios, until you press Ctrl-C. It prints its endpoint.
Nodes may join in any order, leave and come back.

Virtual time begins when all nodes have joined, and waits for the slowest of those that are there.`,
		Example: `  coopwave air live_link --set snr_db=20 &
  coopwave testbed live_link --node source --air ` + air.DefaultEndpoint + ` &
  coopwave testbed live_link --node destination --air ` + air.DefaultEndpoint,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error { return f.run(command, args[0]) },
	}
	f.register(command)
	command.ValidArgsFunction = completeTestbed
	command.Flags().StringVar(&f.endpoint, "listen", air.DefaultEndpoint, "serve the air at `ENDPOINT`, to anyone who can reach it")
	command.Flags().BoolVar(&f.realTime, "real-time", false, "keep the machine's time instead of waiting for the nodes")
	command.Flags().StringArrayVar(&f.without, "without", nil, "let virtual time begin without the node `NAME` (repeatable)")
	return command
}

func (f *airFlags) run(command *cobra.Command, name string) error {
	if err := socket.CheckEndpoint(f.endpoint, true); err != nil {
		return usagef("--listen: %w", err)
	}
	t, err := f.buildTestbed(name)
	if err != nil {
		return err
	}
	t.Air.Seed = f.seed
	t.Air.RealTime = f.realTime
	medium := air.New(t.Air)
	for _, name := range f.without {
		if _, err := t.Find(name); err != nil {
			return usagef("--without: %w", err)
		}
		medium.Excuse(name)
	}
	ctx, release := untilInterrupted(command.Context())
	defer release()
	server, err := medium.Listen(f.endpoint)
	if err != nil {
		return err
	}
	fmt.Fprintln(command.OutOrStdout(), server.Endpoint())
	go narrate(ctx, command.ErrOrStderr(), medium)
	return server.Serve(ctx)
}

// narrate says who is on the air whenever that changes.
func narrate(ctx context.Context, out io.Writer, medium *air.Medium) {
	const pollInterval = 100 * time.Millisecond
	last := ""
	for ctx.Err() == nil {
		status := medium.Status()
		news := "nobody is on the air"
		if len(status.Joined) > 0 {
			news = "on the air: " + strings.Join(status.Joined, ", ")
		}
		if len(status.Awaited) > 0 {
			news += "; waiting for " + strings.Join(status.Awaited, ", ")
		}
		if news != last {
			fmt.Fprintf(out, "%.3f s: %s\n", status.Seconds, news)
		}
		last = news
		time.Sleep(pollInterval)
	}
}
