package cli

import (
	"maps"
	"math"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/internal/experiment/sweep"
	"github.com/coopwave/coopwave/internal/format/results"
	"github.com/coopwave/coopwave/internal/live/testbed"
)

const (
	mostWorkers = 4096 // each builds a graph of its own
	mostBits    = 1e18 // counts must fit an int64, which ends at 9.2e18
)

type sweepFlags struct {
	flowgraphFlags
	resultFlags
	slurm slurmFlags
	ui    uiFlag

	vary                 []string
	meter, metric        string
	precision            float64
	maxBits, shard       string
	maxTime              time.Duration
	workers              int
	resume, live, radios bool

	importanceSampling bool
}

func (f *sweepFlags) register(command *cobra.Command) {
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringArrayVar(&f.vary, "vary", nil, "vary a parameter, as `name=a,b,c` or name=start:step:stop (repeatable)")
	f.flowgraphFlags.register(command)
	flags.BoolVar(&f.live, "live", false, "put the experiment on the virtual air, with OFDM bursts and estimated channels")
	flags.BoolVar(&f.radios, "radios", false, radiosUsage)
	flags.StringVar(&f.meter, "meter", sweep.DefaultMeter, "`NAME` of the error meter that the limits and the plot go by")
	flags.StringVar(&f.metric, "metric", string(results.BER), "`NAME` of the metric that --precision and the plot go by: "+metricNames)
	flags.Float64Var(&f.precision, "precision", 0, "end a point when half of its 95% interval is at most `R` times the metric")
	flags.StringVar(&f.maxBits, "max-bits", "", "end a point after `N` bits, such as 1e9")
	flags.DurationVar(&f.maxTime, "max-time", 0, "end a point after the time `D`, such as 30s or 2h")
	flags.BoolVar(&f.importanceSampling, "importance-sampling", false, "favour deep fades and weight the trials, to measure very low rates quickly")
	flags.IntVar(&f.workers, "workers", 0, "use `N` cores (default: all; with --slurm, what a task gets)")
	f.resultFlags.register(command)
	flags.BoolVar(&f.resume, "resume", false, "carry on from the results in --out, if there are any")
	flags.StringVar(&f.shard, "shard", "", "run only share `I/N` of each point's trials, for coopwave merge")
	f.ui.register(command)
	f.slurm.register(command)
}

func (f *sweepFlags) config(command *cobra.Command, flowgraph string) (config sweep.Config, err error) {
	if err := f.checkCombinations(command); err != nil {
		return config, err
	}
	config = sweep.Config{Seed: f.seed, Meter: f.meter, Workers: f.workers, Command: os.Args, Program: version()}
	config.ImportanceSampling = f.importanceSampling
	if config.Limits, err = f.limits(command); err != nil {
		return config, err
	}
	if command.Flags().Changed("workers") && (f.workers < 1 || f.workers > mostWorkers) {
		return config, usagef("--workers %d: want a number from 1 to %d", f.workers, mostWorkers)
	}
	if command.Flags().Changed("shard") {
		if config.Shard, err = sweep.ParseShard(f.shard); err != nil {
			return config, usagef("--shard %s: %w", f.shard, err)
		}
	}
	for _, text := range f.vary {
		axis, err := sweep.ParseAxis(text)
		if err != nil {
			return config, usagef("--vary %s: %w", text, err)
		}
		config.Axes = append(config.Axes, axis)
	}
	if !f.live && !f.radios && !testbed.Matches(flowgraph) {
		config.Flowgraph, config.Settings, err = f.open(flowgraph)
		return config, err
	}
	if config.Testbed, config.Settings, err = f.openTestbed(flowgraph); err != nil {
		return config, err
	}
	if !command.Flags().Changed("radios") {
		f.radios = config.Testbed.IsLab(firstPoint(config))
	}
	switch {
	case f.radios && f.slurm.enabled:
		err = usagef("--slurm: there is only one set of radios; drop the flag, or use the virtual air with --radios=false")
	case f.radios:
		config.Radios, err = newLauncher()
	}
	return config, err
}

// firstPoint returns the settings with which a sweep begins.
func firstPoint(config sweep.Config) map[string]string {
	settings := maps.Clone(config.Settings)
	for _, axis := range config.Axes {
		settings[axis.Name] = axis.Values[0]
	}
	return settings
}

func (f *sweepFlags) checkCombinations(command *cobra.Command) error {
	sharded := command.Flags().Changed("shard")
	switch {
	case f.out == "" && (f.resume || sharded || f.slurm.enabled):
		return usagef("--resume, --shard and --slurm keep their results in a file; add --out FILE.csv")
	case f.resume && f.force:
		return usagef("--resume keeps the saved results and --force replaces them; choose one")
	case f.slurm.enabled && command.Flags().Changed("ui"):
		return usagef("--ui shows a sweep that runs here, and with --slurm none does; drop one")
	case f.slurm.enabled && sharded:
		return usagef("--slurm makes the shards itself; drop --shard and set their number with --slurm-tasks")
	}
	return f.slurm.check(command)
}

func (f *sweepFlags) limits(command *cobra.Command) (sweep.Limits, error) {
	given := command.Flags().Changed
	metric, err := results.ParseMetric(f.metric)
	if err != nil {
		return sweep.Limits{}, usageError{err}
	}
	limits := sweep.Limits{Metric: metric, Precision: f.precision, MaxTime: f.maxTime}
	if inRange := f.precision > 0 && f.precision < 1; given("precision") && !inRange {
		return limits, usagef("--precision %g: want a share of the %s between 0 and 1, such as 0.05 for ±5%%", f.precision, metric.Heading())
	}
	if given("max-time") && f.maxTime <= 0 {
		return limits, usagef("--max-time %v: want a time above 0, such as 30s", f.maxTime)
	}
	if given("max-bits") {
		bits, err := strconv.ParseFloat(strings.ReplaceAll(f.maxBits, "_", ""), 64)
		if err != nil || bits != math.Trunc(bits) || bits < 1 || bits > mostBits {
			return limits, usagef("--max-bits %s: want a whole number from 1 to %g, such as 1000000 or 1e6", f.maxBits, mostBits)
		}
		limits.MaxBits = int64(bits)
	}
	return limits, nil
}
