package cli

import (
	"cmp"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/live/testbed"
	"github.com/coopwave/coopwave/sdr"
)

func init() { addCommand(listCommand) }

func listCommand() *cobra.Command {
	var printSource bool
	command := &cobra.Command{
		Use:   "list [FLOWGRAPH]",
		Short: "List the built-in flowgraphs and testbeds, or show one with its parameters",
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
			file, text, err := openToDescribe(args[0])
			if err != nil {
				return err
			}
			if printSource {
				_, err := io.WriteString(out, text)
				return err
			}
			return describeFlowgraph(out, file)
		},
	}
	command.Flags().BoolVar(&printSource, "source", false, "print the flowgraph's JSON, to start your own from")
	return command
}

// openToDescribe returns a flowgraph, or a testbed as one that has only a name, a description and parameters.
func openToDescribe(name string) (file *loader.File, text string, err error) {
	if testbed.Matches(name) {
		t, err := testbed.Open(name)
		if err != nil {
			return nil, "", err
		}
		return &loader.File{Name: t.Name, Description: t.Description, Params: t.Params}, t.Source.Text, nil
	}
	if file, err = loader.Open(name, flowgraphs.FS); err != nil {
		return nil, "", err
	}
	return file, file.Text(), nil
}

func usesRadio(file *loader.File) bool {
	g, err := file.Build(nil)
	if err != nil {
		return false
	}
	for _, block := range g.Blocks {
		switch block.(type) {
		case *sdr.Source, *sdr.Sink:
			return true
		}
	}
	return false
}

func listBuiltins(out io.Writer) error {
	var experiments, nodes, testbeds, radios [][]string
	for _, name := range append(loader.Builtins(flowgraphs.FS), testbed.Builtins()...) {
		file, _, err := openToDescribe(name)
		if err != nil {
			return err
		}
		row := []string{name, firstSentence(file.Description)}
		switch {
		case testbed.Matches(name):
			testbeds = append(testbeds, row)
		case file.IsNode():
			nodes = append(nodes, row)
		case usesRadio(file):
			radios = append(radios, row)
		default:
			experiments = append(experiments, row)
		}
	}
	var p page
	p.table("Experiments, to run or sweep", experiments)
	p.table("Nodes, to use as blocks", nodes)
	p.table("Testbeds, for testbed, air or sweep", testbeds)
	p.table("Flowgraphs with a radio, for the nodes of testbeds", radios)
	p.paragraph(`"coopwave list NAME" shows the parameters of one.`)
	return p.print(out)
}

func describeFlowgraph(out io.Writer, file *loader.File) error {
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
