package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/format/recording"
	"github.com/coopwave/coopwave/internal/live/attach"
	"github.com/coopwave/coopwave/internal/live/testbed"
	"github.com/coopwave/coopwave/internal/review"
	"github.com/coopwave/coopwave/internal/view/dashboard"
)

func init() { addCommand(runCommand) }

type runFlags struct {
	flowgraphFlags
	ui                      uiFlag
	maxTime                 time.Duration
	forever, json, counters bool
	send, receive, meter    string
	taps, recordings        []string
	force                   bool
}

func runCommand() *cobra.Command {
	var f runFlags
	command := &cobra.Command{
		Use:   "run FLOWGRAPH",
		Short: "Run a flowgraph and print its meters",
		Long: `Run a flowgraph until its sources end, --max-time passes or you press Ctrl-C, then print its meters.

With --send, a file takes the place of the random source. With --receive, the bits that reach the
meter are written to a file; if any are wrong, the file is still written but the exit status is 1.

--tap and --record work on any port, and change no result. A tap drops what its listeners are not ready
for; watch it with "coopwave inspect". A recording's name tells its format: ` + recording.Extensions + ".",
		Example: `  coopwave run df_alamouti --set snr_db=20 --set decoder=conventional
  coopwave run df_alamouti --set snr_db=60 --send photo.jpg --receive copy.jpg
  coopwave run arc --forever --ui 127.0.0.1:8080
  coopwave run link --forever --tap hop.out=tcp://127.0.0.1:5555
  coopwave run link --record hop.out=hop.sigmf-meta --record map.out=sent.npz`,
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
	flags.StringArrayVar(&f.taps, "tap", nil, "publish a stream over ZeroMQ, as `BLOCK.PORT=ENDPOINT` (repeatable)")
	flags.StringArrayVar(&f.recordings, "record", nil, "write a stream to a file, as `BLOCK.PORT=PATH` (repeatable)")
	flags.BoolVar(&f.force, "force", false, "let --record replace a recording that exists")
	f.ui.register(command)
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
	g, goals, err := f.build(command.ErrOrStderr(), file, settings)
	if err != nil {
		return err
	}
	_, endUI, err := f.ui.serve(command, dashboard.Flowgraph(file, settings, g))
	if err != nil {
		return err
	}
	defer endUI()
	interrupted, ctx, release := interrupts(command.Context())
	defer release()
	stop, cancel := stopAfter(ctx, f.maxTime, interrupted)
	defer cancel()

	began := time.Now()
	endProgress := f.reportProgress(command.ErrOrStderr(), g)
	err = g.Run(ctx, graph.RunOptions{Seed: f.seed, Endless: f.forever, Until: goals, Stop: stop})
	endProgress()
	report := newRunReport(file.Name, f.seed, g, time.Since(began))
	if err != nil && !report.countedAnything() {
		return err
	}
	if cause := testbed.Deafness(g); err == nil && cause != "" {
		err = fmt.Errorf("no burst was heard: %s", cause)
	}
	out := command.OutOrStdout()
	if attach.WritesToStandardOutput(g) {
		out = command.ErrOrStderr()
	}
	if f.json {
		return errors.Join(err, printJSON(out, report))
	}
	return errors.Join(err, report.print(out, f.counters))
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

func (f *runFlags) build(log io.Writer, file *loader.File, settings map[string]string) (g *graph.Graph, goals []string, err error) {
	if g, err = file.Build(settings); err != nil {
		return nil, nil, err
	}
	// The warnings are those of the file, before anything is attached to it.
	built, err := file.Load(settings)
	if err != nil {
		return nil, nil, err
	}
	printWarnings(log, review.Flowgraph(built).Warnings)
	if f.send != "" {
		if err := attach.Send(g, f.send); err != nil {
			return nil, nil, usagef("--send: %w", err)
		}
	}
	if f.receive != "" {
		if err := attach.Receive(g, f.receive, f.meter); err != nil {
			return nil, nil, usagef("--receive: %w", err)
		}
	}
	if goals, err = attach.Goals(g); err != nil {
		return nil, nil, err
	}
	if err := f.attachTapsAndRecorders(g); err != nil {
		return nil, nil, err
	}
	var paths []string
	for _, source := range built.Sources() {
		if !source.Builtin {
			paths = append(paths, source.Name)
		}
	}
	if err := attach.CheckFiles(g, paths); err != nil {
		return nil, nil, usageError{err}
	}
	return g, goals, nil
}

func (f *runFlags) attachTapsAndRecorders(g *graph.Graph) error {
	for _, tap := range f.taps {
		port, endpoint, ok := strings.Cut(tap, "=")
		if !ok {
			return usagef("--tap %s: want BLOCK.PORT=ENDPOINT, such as hop.out=tcp://127.0.0.1:5555", tap)
		}
		if err := attach.Tap(g, port, endpoint); err != nil {
			return usagef("--tap %s: %w", tap, err)
		}
	}
	for _, record := range f.recordings {
		port, path, ok := strings.Cut(record, "=")
		if !ok {
			return usagef("--record %s: want BLOCK.PORT=PATH, such as hop.out=hop.sigmf-meta", record)
		}
		if err := attach.Record(g, port, path, f.force); err != nil {
			return refusedPath(fmt.Errorf("--record %s: %w", record, err))
		}
	}
	return nil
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
