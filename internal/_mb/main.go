package main
import _ "github.com/goccy/go-graphviz"
func main(){}
