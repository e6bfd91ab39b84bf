// Package graph runs dataflow graphs: blocks joined by typed ports, which pass pooled frames over
// bounded channels. It knows no radio maths.
//
// A block is a struct. Its fields declare its ports and parameters, and its Work method turns one
// frame from each input into frames on its outputs; see [Block]. A [Graph] is built with
// [Graph.Add] and [Graph.Connect], or loaded from JSON by the flowfile package, and runs until its
// sources end. Loops are allowed when they pass through a [Delay].
package graph
