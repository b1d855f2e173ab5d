//! Directed graphs: reachability and communicating classes.

/// Edges listed by their source.
#[derive(Clone, Debug)]
pub struct Graph {
    starts: Vec<usize>,
    targets: Vec<u32>,
}

/// The positions of the true entries.
pub fn marked(marks: &[bool]) -> Vec<usize> {
    (0..marks.len()).filter(|index| marks[*index]).collect()
}

/// True at the given positions.
pub fn marks(size: usize, positions: impl IntoIterator<Item = usize>) -> Vec<bool> {
    let mut marks = vec![false; size];
    positions.into_iter().for_each(|position| marks[position] = true);
    marks
}

impl Graph {
    pub fn new<I: IntoIterator<Item = usize>>(
        size: usize,
        mut successors: impl FnMut(usize) -> I,
    ) -> Graph {
        let mut graph = Graph { starts: vec![0], targets: Vec::new() };
        for node in 0..size {
            graph.targets.extend(successors(node).into_iter().map(|target| target as u32));
            graph.starts.push(graph.targets.len());
        }
        graph
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn successors(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        self.targets[self.starts[node]..self.starts[node + 1]].iter().map(|target| *target as usize)
    }

    pub fn reversed(&self) -> Graph {
        let mut starts = vec![0; self.size() + 1];
        self.targets.iter().for_each(|target| starts[*target as usize + 1] += 1);
        (0..self.size()).for_each(|node| starts[node + 1] += starts[node]);
        let mut next = starts.clone();
        let mut targets = vec![0; self.targets.len()];
        for node in 0..self.size() {
            for target in self.successors(node) {
                targets[next[target]] = node as u32;
                next[target] += 1;
            }
        }
        Graph { starts, targets }
    }

    /// The sources and all that they lead to.
    pub fn reachable(&self, sources: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut seen = vec![false; self.size()];
        let mut pending: Vec<usize> = sources.into_iter().collect();
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut seen[node], true) {
                pending.extend(self.successors(node).filter(|target| !seen[*target]));
            }
        }
        seen
    }

    /// The strongly connected components, each sorted, and each after all that it leads to
    /// (Tarjan, without recursion: chains have millions of states).
    pub fn components(&self) -> Vec<Vec<usize>> {
        const UNSEEN: usize = 0;
        const DONE: usize = usize::MAX;
        let mut low = vec![UNSEEN; self.size()];
        let mut open = Vec::new();
        let mut components = Vec::new();
        let mut count = 0;
        for root in 0..self.size() {
            let mut path =
                if low[root] == UNSEEN { vec![(root, self.starts[root], 0)] } else { continue };
            while let Some((node, edge, number)) = path.last_mut() {
                let node = *node;
                if low[node] == UNSEEN {
                    count += 1;
                    (low[node], *number) = (count, count);
                    open.push(node);
                }
                if *edge < self.starts[node + 1] {
                    let target = self.targets[*edge] as usize;
                    if low[target] == UNSEEN {
                        path.push((target, self.starts[target], 0));
                    } else {
                        low[node] = low[node].min(low[target]);
                        *edge += 1;
                    }
                    continue;
                }
                if low[node] == *number {
                    let first = open.iter().rposition(|member| *member == node).unwrap_or(0);
                    let mut component = open.split_off(first);
                    component.iter().for_each(|member| low[*member] = DONE);
                    component.sort_unstable();
                    components.push(component);
                }
                path.pop();
            }
        }
        components
    }

    /// The components that no edge leaves, by their first node.
    pub fn closed_classes(&self) -> Vec<Vec<usize>> {
        let mut classes = self.components();
        let mut class_of = vec![0; self.size()];
        for (index, class) in classes.iter().enumerate() {
            class.iter().for_each(|node| class_of[*node] = index);
        }
        classes.retain(|class| {
            class.iter().all(|node| {
                self.successors(*node).all(|target| class_of[target] == class_of[*node])
            })
        });
        classes.sort_unstable_by_key(|class| class[0]);
        classes
    }
}
