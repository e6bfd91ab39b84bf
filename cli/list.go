package cli

import (
	"cmp"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/graph/flowfile"
)

func init() { addCommand(listCommand) }

func listCommand() *cobra.Command {
	var printSource bool
	command := &cobra.Command{
		Use:   "list [FLOWGRAPH]",
		Short: "List the built-in flowgraphs, or show one with its parameters",
		Example: `  coopwave list
  coopwave list link
  coopwave list link --source > my.json`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeFlowgraph,
		RunE: func(command *cobra.Command, args []string) error {
			out := command.OutOrStdout()
			if len(args) == 0 && printSource {
				return usagef("--source needs a flowgraph, as in: coopwave list link --source")
			}
			if len(args) == 0 {
				return listBuiltins(out)
			}
			file, err := flowfile.Open(args[0], flowgraphs.FS)
			if err != nil {
				return err
			}
			if printSource {
				_, err := io.WriteString(out, file.Text())
				return err
			}
			return describeFlowgraph(out, file)
		},
	}
	command.Flags().BoolVar(&printSource, "source", false, "print the flowgraph's JSON, to start your own from")
	return command
}

func listBuiltins(out io.Writer) error {
	var experiments, nodes [][]string
	for _, name := range flowfile.Builtins(flowgraphs.FS) {
		file, err := flowfile.Open(name, flowgraphs.FS)
		if err != nil {
			return err
		}
		if row := []string{name, firstSentence(file.Description)}; file.IsNode() {
			nodes = append(nodes, row)
		} else {
			experiments = append(experiments, row)
		}
	}
	var p page
	p.table("Experiments, to run or sweep", experiments)
	p.table("Nodes, to use as blocks", nodes)
	p.paragraph(`"coopwave list NAME" shows the parameters of one.`)
	return p.print(out)
}

func describeFlowgraph(out io.Writer, file *flowfile.File) error {
	var ports, params [][]string
	if len(file.Inputs) > 0 {
		ports = append(ports, []string{"inputs", strings.Join(file.Inputs, ", ")})
	}
	if len(file.Outputs) > 0 {
		ports = append(ports, []string{"outputs", strings.Join(file.Outputs, ", ")})
	}
	for _, param := range file.Params {
		fallback := cmp.Or(param.Default, `""`)
		if param.Required {
			fallback = "required"
		}
		params = append(params, paramRow(param.Name, fallback, withRemark(param.Doc, allowedValues(param.Choices, param.Range()))))
	}
	var p page
	p.paragraph(file.Name)
	p.paragraph(file.Description)
	p.table("Ports", ports)
	p.table("Parameters and their defaults", params)
	return p.print(out)
}

// longestDefaultColumn keeps one long expression from squeezing every description.
const longestDefaultColumn = 24

func paramRow(name, fallback, doc string) []string {
	if len(fallback) > longestDefaultColumn {
		return []string{name, "", doc + " Default: " + fallback}
	}
	return []string{name, fallback, doc}
}
