// A JupyterLab extension that runs the workbench's notebook as it opens, if it holds our code alone.
(() => {
  const { path, code } = SETTINGS;

  async function isAlive(panel, cells) {
    const { content } = await panel.sessionContext.session.kernel.requestExecute({
      code: "", silent: true, user_expressions: { alive: "bench.comm" },
    }).done;
    return content.user_expressions?.alive?.status === "ok" && cells.some((cell) => cell.model.outputs.length);
  }

  async function activate(app) {
    await app.restored;
    const opened = () => app.shell.currentWidget?.context?.path === path && app.shell.currentWidget;
    for (let tries = 0; tries < 100 && !opened(); tries++) await new Promise((go) => setTimeout(go, 100));
    const panel = opened();
    if (!panel?.sessionContext) return;
    await Promise.all([panel.context.ready, panel.sessionContext.ready]);
    const cells = panel.content.widgets.filter((cell) => cell.model.type === "code" && cell.model.sharedModel.getSource());
    if (cells.map((cell) => cell.model.sharedModel.getSource()).join("\n") !== code) return;
    if (!panel.sessionContext.session?.kernel) return;
    app.shell.collapseLeft();
    let started = false;
    cells[0].model.outputs.changed.connect(() => { started = true; });
    const alive = await isAlive(panel, cells);
    if (!alive && !started && cells[0].model.executionState !== "running" && opened()) {
      await app.commands.execute("notebook:run-all-cells");
    }
  }

  const plugin = { id: "wqnb-autorun:plugin", autoStart: true, activate: (app) => { activate(app); } };
  (window._JUPYTERLAB ??= {})["wqnb-autorun"] = {
    init: () => {},
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();
