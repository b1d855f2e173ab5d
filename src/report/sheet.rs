//! Any answer as rows and columns: what CSV, LaTeX, MATLAB and NumPy output share.

use crate::expr::Value;

#[derive(Default)]
pub struct Sheet {
    pub headings: Option<Vec<String>>,
    pub row_labels: Option<Vec<String>>,
    pub rows: Vec<Vec<Value>>,
}

impl Sheet {
    pub fn of(value: &Value) -> Sheet {
        match value {
            Value::Matrix(grid) => Sheet {
                headings: grid.column_labels.as_deref().map(Into::into),
                row_labels: grid.row_labels.as_deref().map(Into::into),
                rows: (0..grid.matrix.rows())
                    .map(|row| grid.matrix.row(row).cloned().map(Value::from).collect())
                    .collect(),
            },
            Value::Table(table) => Sheet {
                headings: Some(table.headings.clone()),
                row_labels: None,
                rows: table.rows.clone(),
            },
            Value::Tuple(parts) => Sheet { rows: vec![parts.to_vec()], ..Sheet::default() },
            Value::Complex(row) => Sheet {
                rows: vec![
                    row.iter().map(|entry| Value::Complex([entry.clone()].into())).collect(),
                ],
                ..Sheet::default()
            },
            _ => Sheet { rows: vec![vec![value.clone()]], ..Sheet::default() },
        }
    }

    pub fn is_single(&self) -> bool {
        matches!(&self.rows[..], [only] if only.len() == 1)
    }

    /// The text of every cell, with the headings above and the labels beside.
    pub fn lines(
        &self,
        label: impl Fn(&str) -> String,
        cell: impl Fn(&Value) -> String,
    ) -> Vec<Vec<String>> {
        let corner = self.row_labels.as_ref().map(|_| String::new());
        let header = self
            .headings
            .as_ref()
            .map(|all| corner.into_iter().chain(all.iter().map(|it| label(it))).collect());
        let line = |(index, row): (usize, &Vec<Value>)| {
            self.row_labels
                .iter()
                .map(|labels| label(&labels[index]))
                .chain(row.iter().map(&cell))
                .collect()
        };
        header.into_iter().chain(self.rows.iter().enumerate().map(line)).collect()
    }
}
