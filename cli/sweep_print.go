package cli

import (
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/coopwave/coopwave/internal/experiment/stats"
	"github.com/coopwave/coopwave/internal/experiment/sweep"
	"github.com/coopwave/coopwave/internal/format/results"
)

// progressBar is a line at the foot of a terminal. Anywhere else it shows nothing, unless a script asks for it with
// COOPWAVE_PROGRESS=lines.
type progressBar struct {
	lines    io.Writer
	terminal *os.File
	bar      *progressbar.ProgressBar
}

const (
	barSteps = 1000
	barWidth = 20
	// progressInterval is how often a run tells a script how far it has got.
	progressInterval = 100 * time.Millisecond
	// barColumns adds the percentage and the bar's ends.
	barColumns = barWidth + 10
)

func newProgressBar(log io.Writer) *progressBar {
	if os.Getenv("COOPWAVE_PROGRESS") == "lines" {
		return &progressBar{lines: log}
	}
	file, ok := log.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) || os.Getenv("TERM") == "dumb" {
		return &progressBar{}
	}
	return &progressBar{terminal: file, bar: progressbar.NewOptions(barSteps,
		progressbar.OptionSetWriter(file), progressbar.OptionSetWidth(barWidth), progressbar.OptionUseANSICodes(true),
		progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false), progressbar.OptionShowDescriptionAtLineEnd())}
}

func (p *progressBar) show(done float64, description string) {
	if p.lines != nil {
		fmt.Fprintf(p.lines, "coopwave progress %.4f %s\n", done, description)
	}
	if p.bar == nil {
		return
	}
	// A line that wraps could not be cleared.
	if columns, _, err := term.GetSize(int(p.terminal.Fd())); err == nil && columns > 0 {
		description = fmt.Sprintf("%.*s", max(0, columns-barColumns), description)
	}
	p.bar.Describe(description)
	// A full bar would refuse to be drawn again.
	_ = p.bar.Set(min(int(done*barSteps), barSteps-1))
}

func (p *progressBar) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}

func describeProgress(record *sweep.Record, p *sweep.Point) string {
	count, metric := p.Count(record.Meter), record.Metric()
	text := results.Abbreviate(count.Bits) + " bits, "
	if estimate := p.Estimate(record.Meter, metric); estimate.Rate() > 0 {
		text += fmt.Sprintf("%s %s ±%.1f%%", metric.Heading(), metric.Spell(estimate.Rate()), 100*stats.Precision(estimate))
	} else {
		text += "no " + metric.Events()
	}
	if len(p.Values) == 0 {
		return text
	}
	return p.String() + ": " + text
}

func printRecord(command *cobra.Command, record *sweep.Record) error {
	table := record.Table()
	err := results.NewPrinter(command.OutOrStdout(), table).Print(table.Rows)
	explainSampling(command.ErrOrStderr(), record)
	explainStops(command.ErrOrStderr(), record)
	return err
}

// explainSampling tells which points of a sweep with importance sampling are weighted, and why the others are not.
func explainSampling(log io.Writer, record *sweep.Record) {
	weighted, plain := 0, map[string]int{}
	for _, p := range record.Points {
		if p.Sampling.Weighted() {
			weighted++
		} else if p.Sampling != nil {
			plain[p.Sampling.PlainBecause]++
		}
	}
	if weighted > 0 {
		fmt.Fprintf(log, "%d of %d points are weighted; in place of errors they show the effective sample size, after a ~.\n", weighted, len(record.Points))
	}
	for _, reason := range slices.Sorted(maps.Keys(plain)) {
		fmt.Fprintf(log, "%d of %d points were sampled plainly, because %s.\n", plain[reason], len(record.Points), reason)
	}
}

// explainStops tells of points that fell short of the precision, and what to do about it.
func explainStops(log io.Writer, record *sweep.Record) {
	if record.Limits.Precision == 0 {
		return
	}
	stops := map[results.Stop]int{}
	for _, p := range record.Points {
		stops[p.Stop]++
	}
	for _, limit := range []struct {
		stop   results.Stop
		advice string
	}{
		{results.MaxBits, "raise --max-bits"},
		{results.MaxTime, "raise --max-time"},
		{results.ShardPrecision, "resume the merged results"},
	} {
		if stops[limit.stop] > 0 {
			fmt.Fprintf(log, "%d of %d points ended on %s, short of ±%g%%; %s to narrow their intervals.\n",
				stops[limit.stop], len(record.Points), limit.stop, float32(100*record.Limits.Precision), limit.advice)
		}
	}
}
