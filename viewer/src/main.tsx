// The entry point. It runs while the browser is still reading the trace, which follows it in the page.

import { render } from "preact";
import { useErrorBoundary } from "preact/hooks";
import { Welcome } from "./parts/welcome";
import { Workbench } from "./parts/workbench";
import { stage, start } from "./state/opening";
import { SessionContext } from "./state/session";
import { messageOf } from "./state/words";
import "./state/theme";

function App() {
  useErrorBoundary((error) => {
    stage.value = { kind: "empty", problem: `The page could not show this trace: ${messageOf(error)}` };
  });
  const now = stage.value;
  if (now.kind !== "open") return <Welcome stage={now} />;
  return (
    <SessionContext.Provider value={now.session}>
      <Workbench />
    </SessionContext.Provider>
  );
}

start();
render(<App />, document.getElementById("viewer") as HTMLElement);
