package cli

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/flowfile"
	"github.com/coopwave/coopwave/internal/attach"
)

func init() { addCommand(runCommand) }

type runFlags struct {
	flowgraphFlags
	maxTime                 time.Duration
	forever, json, counters bool
	send, receive, meter    string
}

func runCommand() *cobra.Command {
	var f runFlags
	command := &cobra.Command{
		Use:   "run FLOWGRAPH",
		Short: "Run a flowgraph and print its meters",
		Long: `Run a flowgraph until its sources end, --max-time passes or you press Ctrl-C, then print its meters.

With --send, a file takes the place of the random source. With --receive, the bits that reach the
meter are written to a file; if any are wrong, the file is still written but the exit status is 1.`,
		Example: `  coopwave run df_alamouti --set snr_db=20 --set decoder=conventional
  coopwave run df_alamouti --set snr_db=60 --send photo.jpg --receive copy.jpg`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error { return f.run(command, args[0]) },
	}
	f.register(command)
	flags := command.Flags()
	flags.DurationVar(&f.maxTime, "max-time", 0, "stop the sources after the time `D`, such as 30s or 2h")
	flags.BoolVar(&f.forever, "forever", false, "let random sources go on past their set length")
	flags.BoolVar(&f.json, "json", false, "print the meters and counters as JSON")
	flags.BoolVar(&f.counters, "counters", false, "print what each block did, and its share of the time")
	flags.StringVar(&f.send, "send", "", "send `FILE` instead of random bits")
	flags.StringVar(&f.receive, "receive", "", "write what arrives of --send to `FILE`")
	flags.StringVar(&f.meter, "meter", "", "the meter `NAME` whose bits --receive writes (default destination)")
	return command
}

func (f *runFlags) run(command *cobra.Command, name string) error {
	if err := f.check(command); err != nil {
		return err
	}
	file, settings, err := f.open(name)
	if err != nil {
		return err
	}
	g, err := f.build(file, settings)
	if err != nil {
		return err
	}
	interrupted, ctx, release := interrupts(command.Context())
	defer release()
	stop, cancel := stopAfter(ctx, f.maxTime, interrupted)
	defer cancel()

	began := time.Now()
	err = g.Run(ctx, graph.RunOptions{Seed: f.seed, Endless: f.forever, Stop: stop})
	report := newRunReport(file.Name, f.seed, g, time.Since(began))
	if err != nil && !report.countedBits() {
		return err
	}
	if f.json {
		return errors.Join(err, report.printJSON(command.OutOrStdout()))
	}
	return errors.Join(err, report.print(command.OutOrStdout(), f.counters))
}

func (f *runFlags) check(command *cobra.Command) error {
	given := command.Flags().Changed
	switch {
	case given("max-time") && f.maxTime <= 0:
		return usagef("--max-time %v: want a time above 0, such as 30s", f.maxTime)
	case given("send") && f.send == "", given("receive") && f.receive == "":
		return usagef("--send and --receive need the name of a file")
	case f.receive != "" && f.send == "":
		return usagef("--receive needs --send: there is no file in random bits")
	case f.meter != "" && f.receive == "":
		return usagef("--meter only says where --receive listens; run prints every meter")
	case f.forever && f.send != "":
		return usagef("--forever does not go with --send: a file is sent once")
	}
	return nil
}

func (f *runFlags) build(file *flowfile.File, settings map[string]string) (*graph.Graph, error) {
	g, err := file.Build(settings)
	if err != nil {
		return nil, err
	}
	if f.send != "" {
		if err := attach.Send(g, f.send); err != nil {
			return nil, usagef("--send: %w", err)
		}
	}
	if f.receive != "" {
		if err := attach.Receive(g, f.receive, f.meter); err != nil {
			return nil, usagef("--receive: %w", err)
		}
	}
	sources, err := file.Sources(settings)
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, source := range sources {
		if !source.Builtin {
			paths = append(paths, source.Name)
		}
	}
	if err := attach.CheckFiles(g, paths); err != nil {
		return nil, usageError{err}
	}
	return g, nil
}

// stopAfter returns a channel that closes when early does, or when the time, if above 0, has passed.
func stopAfter(ctx context.Context, limit time.Duration, early <-chan struct{}) (<-chan struct{}, context.CancelFunc) {
	if limit <= 0 {
		return early, func() {}
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	go func() {
		select {
		case <-early:
			cancel()
		case <-ctx.Done():
		}
	}()
	return ctx.Done(), cancel
}
