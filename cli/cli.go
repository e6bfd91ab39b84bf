// Package cli is the coopwave command line. A program that registers blocks of its own offers the
// same commands with them:
//
//	import (
//		_ "example.org/lab/myblocks"
//		_ "github.com/coopwave/coopwave/blocks"
//		"github.com/coopwave/coopwave/cli"
//	)
//
//	func main() { cli.Main() }
package cli

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/kernel"
	"github.com/coopwave/coopwave/internal/transport/interpreter"
)

const (
	statusDone   = 0
	statusFailed = 1
	statusUsage  = 2
)

// Main runs the command that the program's arguments name, and exits with status 0 when it is done,
// 1 if it failed while running, and 2 if its flags or its flowgraph are wrong.
func Main() { os.Exit(execute(os.Args[1:], os.Stdout, os.Stderr)) }

var commands []func() *cobra.Command

// addCommand is called from an init function in each command's file.
func addCommand(newCommand func() *cobra.Command) { commands = append(commands, newCommand) }

// usageError is a mistake of the caller's, as opposed to a failure while running.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func execute(args []string, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:   "coopwave",
		Short: "Simulate and run cooperative relay networks",
		Long: `Coopwave runs flowgraphs of cooperative relay networks.

A FLOWGRAPH is the path of a JSON file or the name of a built-in one; see "coopwave list".
Exit status: 0 done, 1 failed while running, 2 wrong flags or flowgraph.`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	// Cobra's errors have no type of their own, but they all come before a command begins.
	began := false
	for _, newCommand := range commands {
		command := newCommand()
		run := command.RunE
		command.RunE = func(command *cobra.Command, args []string) error {
			began = true
			if err := kernel.CheckEnvironment(); err != nil {
				return usageError{err}
			}
			return run(command, args)
		}
		root.AddCommand(command)
	}
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	defer interpreter.CloseIdle()
	command, err := root.ExecuteC()
	switch {
	case err == nil:
		return statusDone
	case !began:
		fmt.Fprintf(stderr, "coopwave: %v\nUsage: %s\nSee \"%s --help\".\n", err, usageLine(command), command.CommandPath())
		return statusUsage
	}
	return reportError(stderr, err)
}

func usageLine(command *cobra.Command) string {
	if !command.HasParent() {
		return command.Name() + " COMMAND [flags]"
	}
	return command.UseLine()
}

func reportError(stderr io.Writer, err error) (status int) {
	// Mistakes begin their lines with file:line:column, which editors can follow.
	if mistakes, ok := errors.AsType[loader.Mistakes](err); ok {
		if err.Error() != mistakes.Error() {
			fmt.Fprint(stderr, "coopwave: ")
		}
		fmt.Fprintln(stderr, err)
		return statusUsage
	}
	fmt.Fprintln(stderr, "coopwave:", err)
	if errors.As(err, new(usageError)) || errors.As(err, new(graph.Problems)) {
		return statusUsage
	}
	return statusFailed
}
