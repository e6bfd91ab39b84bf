package graph

import (
	"fmt"
	"strings"
)

// Problem is a mistake in a graph, found before it runs.
type Problem struct {
	// Block names the block at fault, and Param its parameter if there is one.
	Block, Param string
	// Port names the block's input if the mistake is that it is open.
	Port string
	// Connection is the connection at fault, if any, with its ends as they were given.
	Connection *Connection
	Message    string
}

func (p *Problem) Error() string {
	switch {
	case p.Connection != nil:
		return fmt.Sprintf("%s: %s", p.Connection, p.Message)
	case p.Block != "" && p.Param != "":
		return fmt.Sprintf("block %q: %s: %s", p.Block, p.Param, p.Message)
	case p.Block != "":
		return fmt.Sprintf("block %q: %s", p.Block, p.Message)
	case p.Param != "":
		return p.Param + ": " + p.Message
	}
	return p.Message
}

// Problems is the error that [Graph.Check] returns: every mistake that it found.
type Problems []*Problem

func (ps Problems) Error() string {
	lines := make([]string, len(ps))
	for i, p := range ps {
		lines[i] = p.Error()
	}
	return strings.Join(lines, "\n")
}

// BadParam returns an error for a [Checker] that blames one parameter, so that the report can point
// at its place in a file.
func BadParam(name, format string, args ...any) error {
	return &Problem{Param: name, Message: fmt.Sprintf(format, args...)}
}

// BlockError is the failure of a block while the graph ran.
type BlockError struct {
	Block string
	Err   error
}

func (e *BlockError) Error() string { return fmt.Sprintf("block %q: %v", e.Block, e.Err) }

// Unwrap returns the block's own error.
func (e *BlockError) Unwrap() error { return e.Err }
