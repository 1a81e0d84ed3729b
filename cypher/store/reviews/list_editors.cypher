// Lists the edited plans of a model that operate these components in this order, with their authors.
// $key: the model's name in lower case.
// $switched: the components.
MATCH (p:Plan {key: $key, gtadb: true})
WHERE p.algorithm = 'edited' AND p.switched = $switched AND p.by IS NOT NULL
RETURN DISTINCT p.by AS by
