package cli

import (
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/internal/format/safefile"
	"github.com/coopwave/coopwave/internal/live/testbed"
	"github.com/coopwave/coopwave/internal/text/suggest"
	"github.com/coopwave/coopwave/internal/view/dashboard"
	"github.com/coopwave/coopwave/internal/view/diagram"
)

func init() { addCommand(drawCommand) }

type drawFlags struct {
	flowgraphFlags
	out, format string
	force, live bool
	python      pythonFlag
}

func drawCommand() *cobra.Command {
	var f drawFlags
	command := &cobra.Command{
		Use:     "draw FLOWGRAPH",
		Short:   "Draw a flowgraph or testbed as SVG or DOT",
		Long:    "Draw writes the diagram that the dashboard shows. More than three copies of a block are drawn as one.",
		Example: "  coopwave draw arc --out arc.svg\n  coopwave draw rstbc --set relays=3 --format dot | dot -Tpdf > rstbc.pdf",
		Args:    cobra.ExactArgs(1),
		RunE:    func(command *cobra.Command, args []string) error { return f.run(command, args[0]) },
	}
	f.register(command)
	command.Flags().StringVar(&f.out, "out", "", "write to `FILE` instead of standard output")
	command.Flags().StringVar(&f.format, "format", "", "write `FORMAT`, svg or dot (default: as --out ends, or svg)")
	command.Flags().BoolVar(&f.force, "force", false, "replace the file if it exists")
	command.Flags().BoolVar(&f.live, "live", false, "draw an experiment's schedule on the air, as a timing chart")
	f.python.register(command)
	return command
}

func (f *drawFlags) run(command *cobra.Command, name string) error {
	format, err := f.chooseFormat()
	if err != nil {
		return err
	}
	draw := f.drawBlocks
	if f.live {
		draw = f.drawSchedule
	}
	var drawing []byte
	f.python.guard(func() { drawing, err = draw(name, format) })
	if err != nil {
		return err
	}
	if f.out == "" {
		_, err = command.OutOrStdout().Write(drawing)
		return err
	}
	if err := safefile.Check(f.out, f.force); err != nil {
		return refusedPath(err)
	}
	return safefile.Write(f.out, drawing)
}

func (f *drawFlags) drawBlocks(name, format string) ([]byte, error) {
	subject, err := f.subject(name)
	if err != nil {
		return nil, err
	}
	blocks, err := subject.Diagram()
	if err != nil {
		return nil, err
	}
	if format == "svg" {
		return blocks.SVG(false)
	}
	return blocks.DOT(), nil
}

func (f *drawFlags) drawSchedule(name, format string) ([]byte, error) {
	if format != "svg" {
		return nil, usagef("--live draws a timing chart, which DOT cannot hold; use svg")
	}
	if testbed.Matches(name) {
		return nil, usagef("%s is a testbed already, and --live draws the schedule of an experiment; drop --live", name)
	}
	t, err := f.buildTestbed(name)
	if err != nil {
		return nil, err
	}
	return diagram.Timing(t.Plan), nil
}

func (f *drawFlags) chooseFormat() (string, error) {
	format := f.format
	if format == "" && f.out == "" {
		format = "svg"
	} else if format == "" {
		extension := strings.TrimPrefix(filepath.Ext(f.out), ".")
		// Graphviz's files also end in .gv.
		format = strings.Replace(extension, "gv", "dot", 1)
	}
	format, err := suggest.Choose(format, []string{"svg", "dot"})
	if err != nil {
		return "", usagef("the format must be svg or dot; end --out in one of them, or give --format")
	}
	return format, nil
}

// subject returns a flowgraph or testbed that does not run.
func (f *drawFlags) subject(name string) (*dashboard.Subject, error) {
	if testbed.Matches(name) {
		file, settings, err := f.openTestbed(name)
		if err != nil {
			return nil, err
		}
		return dashboard.Testbed(file, testbed.Job{Settings: settings}, nil), nil
	}
	file, settings, err := f.open(name)
	if err != nil {
		return nil, err
	}
	return dashboard.Flowgraph(file, settings, nil), nil
}
