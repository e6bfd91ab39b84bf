package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/internal/live/air"
	"github.com/coopwave/coopwave/internal/live/testbed"
	"github.com/coopwave/coopwave/internal/view/dashboard"
)

func init() {
	addCommand(testbedCommand)
	addCommand(testbedNodeCommand)
}

type testbedFlags struct {
	flowgraphFlags
	ui                        uiFlag
	export                    string
	job                       testbed.Job
	maxTime, watch            time.Duration
	realTime, inProcess, json bool
}

const radiosUsage = "run all nodes on their radios; this is the default if one has both a host and a device"

func testbedCommand() *cobra.Command {
	var f testbedFlags
	command := &cobra.Command{
		Use:   "testbed TESTBED",
		Short: "Run the nodes of a testbed on the virtual air or on their radios",
		Long: `Testbed starts the virtual air and a process for each node, and prints each node's counts when the
receivers have finished, --max-time passes or you press Ctrl-C. TESTBED is a JSON file or a built-in name.
It may be an experiment: its stations and their schedule then follow from its channels, as check --live prints them.

A node with a "host" is started there, with your own ssh. With --radios, or if a node has both a host and a device,
all nodes use their radios in place of the air. Packets that a host loses are counted apart from the error rates.

With --node, it runs only that node: on its radio, with --air on an air that "coopwave air" serves, or with
--replay on a recording.
Besides the testbed's parameters, --set takes NODE.NAME for one node and BLOCK.NAME for blocks of any.

A file is written only if it has arrived whole; otherwise the exit status is 1.
It is also 1 if a receiver heard no burst at all, and the likely cause is named.`,
		Example: `  coopwave testbed live_link --set snr_db=20
  coopwave testbed my.json --export lab
  coopwave testbed lab.json --log run1 --ui 8080
  coopwave testbed live_link --send photo.jpg --receive copy.jpg
  coopwave testbed live_link --node destination --set destination.device=driver=uhd,serial=30AD2C5 \
      --set destination.frequency_hz=2.45G --set destination.rx_gain_db=30 --forever --watch 1s`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error { return f.run(command, args[0]) },
	}
	flags := command.Flags()
	flags.SortFlags = false
	f.register(command)
	command.ValidArgsFunction = completeTestbed
	flags.StringVar(&f.job.Node, "node", "", "run only the node `NAME`, on its radio")
	flags.StringVar(&f.job.Endpoint, "air", "", "with --node, join the air at `ENDPOINT` instead")
	flags.StringVar(&f.job.Replay, "replay", "", "with --node, hear the recording `PATH` instead, and transmit nothing")
	flags.BoolVar(&f.job.OnRadios, "radios", false, radiosUsage)
	flags.BoolVar(&f.realTime, "real-time", false, "let the air keep the machine's time instead of waiting for the nodes")
	flags.BoolVar(&f.inProcess, "in-process", false, "run all nodes in this process")
	f.registerPayload(command)
	flags.BoolVar(&f.job.Forever, "forever", false, "let test data go on past its set length")
	flags.DurationVar(&f.maxTime, "max-time", 0, "stop after the time `D`, such as 30s or 2h")
	flags.StringArrayVar(&f.job.Recordings, "record", nil, "record a node's radio samples, as `NODE=PATH`, or any stream, as NODE.BLOCK.PORT=PATH (repeatable)")
	flags.StringArrayVar(&f.job.Taps, "tap", nil, "publish them over ZeroMQ, as `NODE=ENDPOINT` or NODE.BLOCK.PORT=ENDPOINT (repeatable)")
	flags.StringVar(&f.job.Log, "log", "", "write a CSV file for each node into `FOLDER`, with a row for each packet")
	flags.BoolVar(&f.job.LogChannels, "log-channels", false, "with --log, also write each burst's channel estimates, for numpy")
	flags.BoolVar(&f.job.Overwrite, "force", false, "let --record, --log and --export replace files that exist")
	flags.StringVar(&f.export, "export", "", "write an experiment's testbed into `FOLDER`, as files to edit, and run nothing")
	flags.DurationVar(&f.watch, "watch", 0, "print the counts to standard error every `D` while running")
	flags.BoolVar(&f.json, "json", false, "print the counts as JSON")
	f.ui.register(command)
	return command
}

func (f *testbedFlags) check(command *cobra.Command) error {
	given := command.Flags().Changed
	job := &f.job
	alone := job.Node != ""
	switch {
	case given("max-time") && f.maxTime <= 0, given("watch") && f.watch <= 0:
		return usagef("--max-time and --watch want a time above 0, such as 30s")
	case given("node") && !alone, given("air") && job.Endpoint == "":
		return usagef("--node and --air cannot be empty")
	case given("export") && (f.export == "" || alone || job.Send != "" || job.Receive != "" || job.Log != "" || len(job.Recordings)+len(job.Taps) > 0):
		return usagef("--export needs a folder, and runs nothing; give the other flags when you run the exported testbed")
	case given("log") && job.Log == "", job.LogChannels && job.Log == "":
		return usagef("--log needs a folder, and --log-channels needs --log")
	case job.OnRadios && (alone || f.realTime || f.inProcess || given("export")):
		return usagef("--radios starts every node on its radio, so it does not go with --node, --real-time, --in-process or --export")
	case alone && (f.realTime || f.inProcess):
		return usagef("--real-time and --in-process are for the air that testbed starts, and with --node it starts none")
	case given("replay") && (job.Replay == "" || !alone || job.Endpoint != ""):
		return usagef("--replay needs a recording and the --node that made it, and no --air")
	case job.Endpoint != "" && !alone:
		return usagef("--air needs --node: without it, testbed starts an air of its own")
	case job.Endpoint != "":
		if err := air.CheckEndpoint(job.Endpoint); err != nil {
			return usagef("--air: %w", err)
		}
	}
	return f.checkPayload(command)
}

func (f *testbedFlags) run(command *cobra.Command, name string) error {
	if err := f.check(command); err != nil {
		return err
	}
	file, settings, err := f.openTestbed(name)
	if err != nil {
		return err
	}
	f.job.Testbed = name
	f.job.Settings = settings
	f.job.Seed = f.seed
	f.job.Version = version()
	if !slices.ContainsFunc([]string{"radios", "node", "real-time", "in-process", "export"}, command.Flags().Changed) {
		f.job.OnRadios = file.IsLab(settings)
	}
	t, err := f.job.Prepare(file)
	if err != nil {
		return refusedPath(err)
	}
	printWarnings(command.ErrOrStderr(), testbedWarnings(t))
	if f.export != "" {
		return f.exportFiles(command, t)
	}
	t.Air.RealTime = f.realTime
	_, endUI, err := f.ui.serve(command, dashboard.Testbed(file, f.job, t))
	if err != nil {
		return err
	}
	defer endUI()
	interrupted, ctx, release := interrupts(command.Context())
	defer release()
	stop, cancel := stopAfter(ctx, f.maxTime, interrupted)
	defer cancel()

	began := time.Now()
	ended := make(chan error)
	go func() { ended <- f.start(ctx, t, stop) }()
	ticks := time.Tick(f.watch) // nil without --watch
	for {
		select {
		case <-ticks:
			// Progress that cannot be shown is no reason to stop the radios.
			_ = newTestbedReport(t, f.seed, time.Since(began)).printProgress(command.ErrOrStderr(), f.json)
		case err := <-ended:
			report := newTestbedReport(t, f.seed, time.Since(began))
			if err != nil && !slices.ContainsFunc(report.Nodes, nodeReport.countedAnything) {
				return err
			}
			if err == nil || f.job.Receive != "" {
				err = errors.Join(err, t.CheckHeard())
			}
			err = errors.Join(err, report.print(f.reportOutput(command), f.json))
			for _, warning := range report.Warnings {
				fmt.Fprintln(command.ErrOrStderr(), "warning:", warning)
			}
			return err
		}
	}
}

func (f *testbedFlags) exportFiles(command *cobra.Command, t *testbed.Testbed) error {
	path, err := t.Export(f.export, f.job.Overwrite)
	if err != nil {
		return refusedPath(err)
	}
	_, err = fmt.Fprintf(command.OutOrStdout(), "wrote %s, and a flowgraph for each of its %d stations\n", path, len(t.Nodes))
	return err
}

func (f *testbedFlags) start(ctx context.Context, t *testbed.Testbed, stop <-chan struct{}) error {
	switch {
	case f.job.Node != "":
		return t.RunAlone(ctx, f.job.Options(stop))
	case f.inProcess:
		return t.RunHere(ctx, f.job.Options(stop))
	}
	launcher, err := newLauncher()
	if err != nil {
		return err
	}
	return launcher.Run(ctx, t, stop)
}

func newLauncher() (*testbed.Launcher, error) {
	program, err := os.Executable()
	return &testbed.Launcher{Program: program, Log: os.Stderr}, err
}

func testbedNodeCommand() *cobra.Command {
	var remote bool
	command := &cobra.Command{
		Use: testbed.NodeCommand + " NODE", Hidden: true, Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, _ []string) error {
			interrupted, ctx, release := interrupts(command.Context())
			defer release()
			return testbed.Serve(ctx, interrupted, version(), remote)
		},
	}
	command.Flags().BoolVar(&remote, testbed.RemoteFlag, false, "the launcher is on another host")
	return command
}

// openTestbed reads a testbed, and returns it with the settings of --set.
func (f *flowgraphFlags) openTestbed(name string) (*testbed.File, map[string]string, error) {
	settings, err := f.settings()
	if err != nil {
		return nil, nil, err
	}
	file, err := testbed.Open(name)
	return file, settings, err
}

// buildTestbed returns a testbed with all its nodes on the air.
func (f *flowgraphFlags) buildTestbed(name string) (*testbed.Testbed, error) {
	file, settings, err := f.openTestbed(name)
	if err != nil {
		return nil, err
	}
	return file.Build(settings, "")
}

func completeTestbed(_ *cobra.Command, _ []string, prefix string) ([]string, cobra.ShellCompDirective) {
	names := slices.DeleteFunc(testbed.Builtins(), func(name string) bool { return !strings.HasPrefix(name, prefix) })
	return names, cobra.ShellCompDirectiveDefault
}
