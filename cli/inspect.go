package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/coopwave/coopwave/internal/format/recording"
	"github.com/coopwave/coopwave/internal/text/quantity"
	"github.com/coopwave/coopwave/internal/text/suggest"
	"github.com/coopwave/coopwave/internal/transport/link"
	"github.com/coopwave/coopwave/internal/transport/socket"
	"github.com/coopwave/coopwave/internal/view/inspect"
)

func init() { addCommand(inspectCommand) }

// These limits lie far beyond any real stream, and only catch slips of the hand.
const (
	lowestRateHz  = 1e-3
	highestRateHz = 1e12
	mostChannels  = 1024
)

type inspectFlags struct {
	link               link.Config
	want               link.Want
	file               recording.ReadOptions
	format, rate, plot string
	antenna            int
	maxTime            time.Duration
	json, force        bool
}

func inspectCommand() *cobra.Command {
	var f inspectFlags
	command := &cobra.Command{
		Use:   "inspect ENDPOINT-or-FILE",
		Short: "Describe and plot a tap or a recording",
		Long: `Inspect shows the type, shape, rate, power, losses and tags of a stream.

At an endpoint it listens until the stream ends, --max-time passes or you press Ctrl-C, and keeps the
figures up to date if the output is a terminal. A file is read to its end; - is standard input.`,
		Example: `  coopwave inspect tcp://127.0.0.1:5555 --max-time 2s --plot tap.png
  coopwave inspect tcp://127.0.0.1:5555 --format gnuradio --tags
  coopwave inspect capture.bin --format cu8 --rate 2M --plot capture.png`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error { return f.run(command, args[0]) },
	}
	flags := command.Flags()
	flags.StringVar(&f.format, "format", "", "the `FORMAT`: msgpack (default), gnuradio or pdu at an endpoint; sigmf, wav, npy, cf32, cs16, cs8, cu8 and more if a file's name does not tell")
	flags.StringVar(&f.rate, "rate", "", "the sample `RATE`, such as 2.4M, if the stream does not state it")
	flags.IntVar(&f.file.Channels, "channels", 1, "`N` interleaved channels in a raw file or GNU Radio's items")
	flags.StringVar(&f.file.Recording, "recording", "", "read the recording `NAME` of a SigMF archive or collection")
	flags.StringVar(&f.link.Pattern, "pattern", link.PubSub, "the sender's `PATTERN`: pubsub, pushpull or reqrep")
	flags.StringVar(&f.link.Topic, "topic", "", "listen to the topic `NAME`")
	flags.BoolVar(&f.link.Tags, "tags", false, "GNU Radio's sink has pass_tags on")
	flags.StringVar(&f.want.Stream, "stream", "", "GNU Radio's items are of this `TYPE`: samples (default), soft or bits")
	flags.BoolVar(&f.link.Bind, "bind", false, "bind the endpoint, for a sender that connects")
	flags.StringVar(&f.link.Key, "key", "", "the secret key `FILE` for an encrypted link")
	flags.StringArrayVar(&f.link.Peers, "peer", nil, "the sender's public key `FILE`")
	flags.DurationVar(&f.maxTime, "max-time", 0, "stop after the time `D`, such as 10s")
	flags.BoolVar(&f.json, "json", false, "print the summary as JSON")
	flags.StringVar(&f.plot, "plot", "", "draw constellation, spectrum and waterfall to `FILE`, which ends in .png, .svg or .pdf")
	flags.IntVar(&f.antenna, "antenna", 1, "plot the antenna or channel `N`, counted from 1")
	flags.BoolVar(&f.force, "force", false, "replace the plot if it exists")
	return command
}

func (f *inspectFlags) run(command *cobra.Command, source string) (err error) {
	summary := &inspect.Summary{}
	if f.rate != "" {
		summary.RateHz, err = quantity.Parse(f.rate, "Hz")
		if err != nil || summary.RateHz < lowestRateHz || summary.RateHz > highestRateHz {
			return usagef("--rate %s: want a sample rate such as 48000 or 2.4M", f.rate)
		}
	}
	if err := f.check(command, source); err != nil {
		return err
	}
	if f.plot != "" {
		summary.Scope = inspect.NewScope(f.antenna - 1)
	}
	out := command.OutOrStdout()
	err = f.read(command.Context(), out, summary, source)
	if summary.Frames == 0 && err != nil {
		return err
	}
	if summary.Frames == 0 && socket.IsEndpoint(source) {
		return fmt.Errorf("no frame came from %s; check that the sender runs, and has the same pattern and topic", source)
	}
	if f.json {
		err = errors.Join(err, printJSON(out, summary))
	} else {
		fmt.Fprintln(out, strings.Join(summary.Lines(), "\n"))
	}
	if f.plot == "" {
		return err
	}
	return errors.Join(err, f.savePlot(command.ErrOrStderr(), summary))
}

func (f *inspectFlags) savePlot(log io.Writer, summary *inspect.Summary) error {
	figure, err := summary.Figure()
	if err != nil {
		return err
	}
	if err := figure.Save(f.plot); err != nil {
		return err
	}
	fmt.Fprintf(log, "Wrote %s.\n", f.plot)
	return nil
}

func (f *inspectFlags) check(command *cobra.Command, source string) error {
	switch {
	case command.Flags().Changed("max-time") && f.maxTime <= 0:
		return usagef("--max-time %v: want a time above 0, such as 10s", f.maxTime)
	case f.antenna < 1 || f.file.Channels < 1 || f.file.Channels > mostChannels:
		return usagef("--antenna and --channels count from 1, up to %d", mostChannels)
	}
	check := f.checkFile
	if socket.IsEndpoint(source) {
		check = f.checkLink
	}
	if err := check(source); err != nil {
		return usageError{err}
	}
	return checkPlotPath(f.plot, f.force)
}

func (f *inspectFlags) checkFile(path string) error {
	f.file.Format = f.format
	if _, err := recording.InputFormatOf(path, f.format); err != nil {
		return err
	}
	plot, _ := os.Stat(f.plot)
	for _, path := range recording.InputFiles(path, f.format) {
		info, err := os.Stat(path)
		if err != nil {
			return fmt.Errorf("cannot read %s: %w", path, errors.Unwrap(err))
		}
		if os.SameFile(info, plot) {
			return fmt.Errorf("--plot would overwrite %s; choose another name", path)
		}
	}
	return nil
}

func (f *inspectFlags) checkLink(endpoint string) (err error) {
	f.link.Endpoint = endpoint
	f.want.Antennas = f.file.Channels
	if f.link.Format, err = suggest.Choose(cmp.Or(f.format, link.Msgpack), []string{link.Msgpack, link.GNURadio, link.PDU}); err != nil {
		return fmt.Errorf("--format: %w", err)
	}
	if f.link.Pattern, err = suggest.Choose(f.link.Pattern, []string{link.PubSub, link.PushPull, link.ReqRep}); err != nil {
		return fmt.Errorf("--pattern: %w", err)
	}
	if f.want.Stream != "" {
		if f.want.Stream, err = suggest.Choose(f.want.Stream, []string{"samples", "soft", "bits"}); err != nil {
			return fmt.Errorf("--stream: %w", err)
		}
	}
	return f.link.Check()
}

func (f *inspectFlags) read(ctx context.Context, out io.Writer, summary *inspect.Summary, source string) error {
	interrupted, ctx, release := interrupts(ctx)
	defer release()
	stop, cancelTimer := stopAfter(ctx, f.maxTime, interrupted)
	defer cancelTimer()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		select {
		case <-stop:
			cancel()
		case <-ctx.Done():
		}
	}()
	if !socket.IsEndpoint(source) {
		return summary.ReadFile(ctx, source, f.file)
	}
	var live liveLines
	if file, ok := out.(*os.File); ok && !f.json && term.IsTerminal(int(file.Fd())) {
		live.terminal = file
	}
	defer live.show(nil)
	return summary.Listen(ctx, f.link, f.want, func() { live.show(summary.Lines()) })
}

// liveLines is text that is written over again. Without a terminal it shows nothing.
type liveLines struct {
	terminal *os.File
	shown    int
}

func (l *liveLines) show(lines []string) {
	if l.terminal == nil {
		return
	}
	// Lines must not wrap, or the cursor would not find its way back.
	const (
		up         = "\x1b[A"
		eraseBelow = "\x1b[J"
		noWrap     = "\x1b[?7l"
		wrap       = "\x1b[?7h"
	)
	text := "\r" + strings.Repeat(up, l.shown) + eraseBelow + noWrap
	for _, line := range lines {
		text += line + "\n"
	}
	fmt.Fprint(l.terminal, text+wrap)
	l.shown = len(lines)
}
