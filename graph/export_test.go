package graph

// FindStall searches a running graph once, so that a test can search far more often than a run does.
func (g *Graph) FindStall() error { return new(stallFinder).find(g.nodes) }
