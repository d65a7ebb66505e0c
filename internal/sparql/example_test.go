package sparql_test

import (
	"fmt"

	"github.com/triplemesh/triplemesh/internal/sparql"
)

func ExampleParseQuery() {
	query, err := sparql.ParseQuery(`PREFIX : <terms#> SELECT * { ?book :author [ :name ?name ] }`, "http://example.org/")
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(query.Base, query.Prefixes)
	for _, column := range query.Projection {
		fmt.Println(column.Var)
	}
	// Output:
	// http://example.org/ map[:http://example.org/terms#]
	// book
	// name
}

func ExampleSyntaxError() {
	_, err := sparql.ParseUpdate(`INSERT DATA { <a> <b> ?c }`, "")
	fmt.Println(err)
	// Output:
	// line 1, column 23: found the variable ?c, expected a constant: INSERT DATA allows no variables
	// INSERT DATA { <a> <b> ?c }
	//                       ^
}
