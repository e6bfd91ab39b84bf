package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
)

func init() { addCommand(blocksCommand) }

func blocksCommand() *cobra.Command {
	var markdown bool
	command := &cobra.Command{
		Use:     "blocks [TYPE]",
		Short:   "List the block types, or show one with its ports and parameters",
		Example: "  coopwave blocks\n  coopwave blocks delay",
		Args:    cobra.MaximumNArgs(1),
		ValidArgsFunction: func(*cobra.Command, []string, string) (names []string, _ cobra.ShellCompDirective) {
			for _, t := range graph.Types() {
				names = append(names, cobra.CompletionWithDesc(t.Name, firstSentence(t.Doc)))
			}
			return names, cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(command *cobra.Command, args []string) error {
			out := command.OutOrStdout()
			switch {
			case len(args) == 1:
				return showBlock(out, args[0], markdown)
			case markdown:
				_, err := io.WriteString(out, markdownReference(graph.Types()))
				return err
			}
			return listBlocks(out)
		},
	}
	command.Flags().BoolVar(&markdown, "markdown", false, "print the full reference as Markdown")
	return command
}

func listBlocks(out io.Writer) error {
	var rows [][]string
	for _, t := range graph.Types() {
		rows = append(rows, []string{t.Name, firstSentence(t.Doc)})
	}
	var p page
	p.table("Block types", rows)
	p.paragraph(`"coopwave blocks TYPE" shows the ports and parameters of one.`)
	return p.print(out)
}

func showBlock(out io.Writer, name string, markdown bool) error {
	t, err := graph.Lookup(name)
	switch {
	case err != nil && slices.Contains(loader.Builtins(flowgraphs.FS), name):
		return usagef("%s is a flowgraph; see \"coopwave list %[1]s\"", name)
	case err != nil:
		return usagef("%w", err)
	case markdown:
		_, err := io.WriteString(out, markdownSection(t))
		return err
	}
	var inputs, outputs, params [][]string
	for _, port := range t.Ports {
		row := []string{port.Name, portStream(port), port.Doc}
		if port.Input {
			inputs = append(inputs, row)
		} else {
			outputs = append(outputs, row)
		}
	}
	for _, param := range t.Params {
		params = append(params, paramRow(param.Name, paramDefault(param), withRemark(param.Doc, paramValues(param))))
	}
	var p page
	p.paragraph(t.Name)
	p.paragraph(t.Doc)
	listing(&p, "Formula", t.Formula...)
	listing(&p, "Example", t.Example)
	p.table("Inputs", inputs)
	p.table("Outputs", outputs)
	p.table("Parameters and their defaults", params)
	return p.print(out)
}

// listing adds lines that must not be wrapped, if there are any.
func listing(p *page, title string, lines ...string) {
	if text := strings.Join(lines, "\n  "); text != "" {
		fmt.Fprintf(p, "%s:\n  %s\n\n", title, text)
	}
}

func portStream(port *graph.Port) string {
	var remarks []string
	if port.Many {
		remarks = append(remarks, "many")
	}
	if port.Optional {
		remarks = append(remarks, "optional")
	}
	return withRemark(port.Kind(), strings.Join(remarks, ", "))
}

func paramDefault(param *graph.Param) string {
	if param.Required {
		return "required"
	}
	// The default was decoded from JSON, so it can be encoded.
	text, _ := json.Marshal(param.Default)
	return string(text)
}

// paramValues words what a parameter takes.
func paramValues(param *graph.Param) string {
	values := strings.TrimSpace(fmt.Sprintf("%s %s", param.Kind, param.Range()))
	switch {
	case param.File != "":
		values = "file to " + string(param.File)
	case len(param.Choices) > 0:
		values = allowedValues(param.Choices, "")
	case param.Unit != "":
		values += fmt.Sprintf(`, or text such as "2.4M%s"`, param.Unit)
	case param.Kind == graph.Complex:
		values = strings.TrimSpace("[re, im] " + param.Range())
	}
	if param.List {
		values = "list, each " + values
	}
	if param.Live {
		values += "; live"
	}
	return values
}
