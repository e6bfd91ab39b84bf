// Package loader reads flowgraphs, and the testbeds and studies that share their syntax. graph/flowfile is its
// public face.
package loader

// Version is the newest version of the format that this package reads.
const Version = 1

// The limits are far above real use. They turn a runaway file into a quick refusal.
const (
	maxFileBytes       = 4 << 20
	maxJSONDepth       = 32
	maxIncludeDepth    = 32
	maxBlocks          = 1 << 16
	maxConnections     = 1 << 18
	maxQueueFrames     = 1 << 16
	maxExpressionBytes = 4096
	maxValueSize       = 1 << 18 // characters and list elements
	maxSteps           = 1 << 24 // in one build; a step is about one character or element evaluated
	maxMistakes        = 50
)
